#include "curvet/curving/partition.hpp"

namespace curvet::curving {

Discretisation::Discretisation(const Run& run, ClassifiedMesh classified)
    : linear(std::move(classified)),
      cuts(layers::plan_layer_cuts(linear.mesh, run.options.split_layers, run.mesh_name)),
      problem(fem::partition_mesh(run.comm, linear.mesh), {&run.model, &linear.boundary}, run.options),
      iterate(make_iterate(problem, run.schedule.degree)) {}

std::unique_ptr<Discretisation> partition(Run& run, ClassifiedMesh linear) {
  run.schedule = run.start ? run.start->schedule : Schedule{run.options.continuation ? 2 : run.options.degree};
  auto discretisation = std::make_unique<Discretisation>(run, std::move(linear));
  if (run.start && run.place)
    restore_checkpoint(*run.place, *run.start, discretisation->problem, discretisation->iterate);
  run.start.reset();
  return discretisation;
}

}  // namespace curvet::curving
