#include "curvet/job/classify_job.hpp"

#include <fmt/format.h>

#include "curvet/base/error.hpp"
#include "curvet/base/parallel.hpp"
#include "curvet/curving/classify.hpp"
#include "curvet/io/read.hpp"
#include "curvet/io/stream/atomic_file.hpp"
#include "curvet/job/case_file.hpp"

namespace curvet::job {

boundary::BoundarySummary run_classify_job(MPI_Comm comm, const CurveJob& job) {
  mesh::Mesh mesh;
  cad::Model model;
  together(comm, [&] {
    for (const std::filesystem::path& input : {job.mesh, job.model, job.case_input}) {
      std::error_code missing;
      if (!equivalent(input, job.case_output, missing)) continue;
      throw InputError(fmt::format("{}: this is also an input; give it a name of its own", job.case_output.string()));
    }
    mesh = io::read_mesh(job.mesh);
    mesh::tidy(mesh, job.mesh.string());
    model = cad::load_model(job.model);
  });
  boundary::BoundarySummary found = boundary::summarise(
      curving::classify_mesh(comm, mesh, job.mesh.string(), model, job.options.boundary), mesh, model);
  if (!job.case_output.empty()) on_root(comm, [&] { io::write_file(job.case_output, case_text(job, found)); });
  return found;
}

}  // namespace curvet::job
