#include "curvet/job/classify_job.hpp"

#include <fmt/format.h>

#include "curvet/base/error.hpp"
#include "curvet/base/message.hpp"
#include "curvet/base/parallel.hpp"
#include "curvet/curving/backing.hpp"
#include "curvet/curving/classify.hpp"
#include "curvet/discrete/models.hpp"
#include "curvet/io/read.hpp"
#include "curvet/io/stream/atomic_file.hpp"
#include "curvet/job/case_file.hpp"
#include "curvet/mesh/plane.hpp"

namespace curvet::job {

boundary::BoundarySummary run_classify_job(MPI_Comm comm, const CurveJob& job) {
  curving::check_options(job.options);
  mesh::Mesh mesh;
  mesh::Mesh curved;
  cad::Model model;
  Rows frame;
  together(comm, [&] {
    for (const std::filesystem::path& input : {job.mesh, job.model, job.case_input}) {
      std::error_code missing;
      if (!equivalent(input, job.case_output, missing)) continue;
      throw InputError(fmt::format("{}: this is also an input; give it a name of its own", job.case_output.string()));
    }
    if (is_root(comm)) {
      mesh = io::read_mesh(job.mesh);
      frame = mesh::level(mesh);
      if (mesh.degree > 1) curved = mesh;
      mesh::tidy(mesh, job.mesh.string());
      if (mesh::is_surface(mesh)) mesh = curving::backed(mesh);
    }
    model = discrete::read_model(job.model, job.options.boundary.feature_angle);
  });
  const boundary::Position position = curving::align(comm, mesh, job.mesh.string(), frame, model, job.options.boundary);
  const boundary::Boundary boundary =
      curving::classify_mesh(comm, mesh, curved, job.mesh.string(), model, job.options.boundary, position.scale);
  boundary::BoundarySummary found =
      from_root(comm, [&] { return boundary::summarise(boundary, mesh, model, position); });
  if (!job.case_output.empty()) on_root(comm, [&] { io::write_file(job.case_output, case_text(job, found)); });
  return found;
}

}  // namespace curvet::job
