// A program that owns MPI and PETSc, and uses them before and after it curves a mesh.
#include <petscvec.h>

#include <curvet/curvet.hpp>

int main(int argc, char** argv) {
  PetscCall(PetscInitialize(&argc, &argv, nullptr, nullptr));
  // These are for its own solvers. PETSc warns at the end of any option that nobody has asked for.
  PetscBool given = PETSC_FALSE;
  for (const char* name : {"-ksp_monitor", "-ksp_view", "-pc_type"})
    PetscCall(PetscOptionsHasName(nullptr, nullptr, name, &given));
  Vec ones = nullptr;
  PetscCall(VecCreateMPI(PETSC_COMM_WORLD, PETSC_DECIDE, 10, &ones));
  PetscCall(VecSet(ones, 1));

  curvet::Options options;
  options.comm = PETSC_COMM_WORLD;
  const curvet::Result result = curvet::curve("wing.msh", "wing.step", options);  // it outlives MPI
  const curvet::MeshArrays mesh = result.gather();
  if (!mesh.cells.empty())
    std::printf("%zu nodes a %s\n", mesh.cells[0].nodes.size() / mesh.cells[0].quality.size(),
                mesh.cells[0].shape.c_str());
  try {
    (void)curvet::curve("absent.msh", "wing.step", options);
  } catch (const curvet::InputError&) {
    std::fputs("refused\n", stdout);  // in one write: MPICH turns buffering off, and the ranks' lines would mix
  }
  int rank = 0;
  MPI_Comm_rank(PETSC_COMM_WORLD, &rank);
  options.should_stop = [rank] { return rank == 1; };
  try {
    (void)curvet::curve("wing.msh", "wing.step", options);
  } catch (const curvet::Stopped&) {
    std::fputs("stopped\n", stdout);
  }

  PetscScalar sum = 0;
  PetscCall(VecSum(ones, &sum));
  PetscCall(VecDestroy(&ones));
  PetscCall(PetscFinalize());
  return result.converged() && sum == 10 ? 0 : 1;
}
