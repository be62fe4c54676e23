#include "curvet/job/survey_job.hpp"

#include <fmt/format.h>

#include "curvet/base/error.hpp"
#include "curvet/base/parallel.hpp"
#include "curvet/curve/prepare.hpp"
#include "curvet/io/atomic_file.hpp"
#include "curvet/job/case_file.hpp"

namespace curvet {

BoundarySummary run_survey_job(MPI_Comm comm, const CurveJob& job) {
  Mesh mesh;
  Model model;
  together(comm, [&] {
    for (const std::filesystem::path& input : {job.mesh, job.model, job.case_input}) {
      std::error_code missing;
      if (!equivalent(input, job.case_output, missing)) continue;
      throw InputError(fmt::format("{}: this is also an input; give it a name of its own", job.case_output.string()));
    }
    mesh = read_mesh(job.mesh);
    tidy(mesh, job.mesh.string());
    model = load_model(job.model);
  });
  BoundarySummary found =
      summarise(place_on_model(comm, mesh, job.mesh.string(), model, job.options.boundary), mesh, model);
  together(comm, [&] {
    if (rank_of(comm) == 0 && !job.case_output.empty()) write_file(job.case_output, case_text(job, found));
  });
  return found;
}

}  // namespace curvet
