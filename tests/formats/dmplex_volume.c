/* Print the number of cells and the volume of each Gmsh file, as PETSc's DMPlex finds them. */
#include <petscdmplex.h>

int main(int argc, char** argv) {
  PetscCall(PetscInitializeNoArguments());
  for (int file = 1; file < argc; ++file) {
    DM dm;
    PetscQuadrature rule;
    PetscBool simplex;
    PetscInt first, end, count;
    const PetscReal* weights;
    PetscReal points[3 * 125], jacobians[9 * 125], determinants[125], volume = 0;
    PetscCall(DMPlexCreateGmshFromFile(PETSC_COMM_SELF, argv[file], PETSC_TRUE, &dm));
    PetscCall(DMPlexIsSimplex(dm, &simplex));
    PetscCall((simplex ? PetscDTStroudConicalQuadrature : PetscDTGaussTensorQuadrature)(3, 1, 5, -1, 1, &rule));
    PetscCall(PetscQuadratureGetData(rule, NULL, NULL, &count, NULL, &weights));
    PetscCall(DMPlexGetHeightStratum(dm, 0, &first, &end));
    for (PetscInt cell = first; cell < end; ++cell) {
      PetscCall(DMPlexComputeCellGeometryFEM(dm, cell, rule, points, jacobians, NULL, determinants));
      for (PetscInt i = 0; i < count; ++i) volume += weights[i] * PetscAbsReal(determinants[i]);
    }
    printf("%d %.17g\n", (int)(end - first), volume);
    PetscCall(PetscQuadratureDestroy(&rule));
    PetscCall(DMDestroy(&dm));
  }
  return PetscFinalize();
}
