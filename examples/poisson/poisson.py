"""Solve Poisson's equation in MFEM on a series of balls, straight and curved by curvet.

    make solvers && build/solvers/bin/python examples/poisson/poisson.py --degree 3 --levels 3

The solution is u = cos(pi r^2 / 2), which is 0 on the unit sphere. Elements of degree p should give an L2 error of
order p + 1. On straight cells the boundary is in the wrong place, and the order stays at 2 whatever the degree.
"""

import argparse
import itertools
import json
import os
import subprocess
import tempfile
from pathlib import Path

import mfem.ser as mfem
import numpy as np

HERE = Path(__file__).resolve().parent
CURVET = Path(os.environ.get("CURVET_BUILD", HERE.parent.parent / "build")) / "curvet"


def write_ball(path: Path, level: int) -> None:
    """An octahedron of 8 tets, refined `level` times and blown up to the unit ball, in Medit's format."""
    mesh = mfem.Mesh(3, 7, 8)
    for point in [*np.eye(3), *-np.eye(3), np.zeros(3)]:
        mesh.AddVertex(list(point))
    for corners in itertools.product((0, 3), (1, 4), (2, 5)):
        inside_out = sum(corners) % 2 == 0  # each step to the other side of the centre turns the tet over
        mesh.AddTet([6, *(corners[::-1] if inside_out else corners)], 1)
    mesh.FinalizeTetMesh(1, 0, True)
    for _ in range(level):
        mesh.UniformRefinement()
    points = np.array(mesh.GetVertexArray())
    points *= (abs(points).sum(1) / np.maximum(np.linalg.norm(points, axis=1), 1e-300))[:, None]
    with path.open("w") as file:
        print("MeshVersionFormatted 2\nDimension 3\nVertices", len(points), file=file)
        np.savetxt(file, points, "%.17g %.17g %.17g 0")
        print("Tetrahedra", mesh.GetNE(), file=file)
        np.savetxt(file, np.array([mesh.GetElementVertices(i) for i in range(mesh.GetNE())]) + 1, "%d %d %d %d 1")
        print("End", file=file)


def l2_error(path: Path, degree: int) -> float:
    mesh = mfem.Mesh(str(path), 1, 0)

    # The data are interpolated two degrees higher, which is far faster than calling back into Python.
    fine = mfem.H1_FECollection(degree + 2, 3)
    vectors, scalars = mfem.FiniteElementSpace(mesh, fine, 3), mfem.FiniteElementSpace(mesh, fine)
    places, exact, source = mfem.GridFunction(vectors), mfem.GridFunction(scalars), mfem.GridFunction(scalars)
    mesh.GetNodes(places)
    phase = np.pi / 2 * (places.GetDataArray().reshape(3, -1) ** 2).sum(0)
    exact.Assign(np.cos(phase))
    source.Assign(np.pi * (3 * np.sin(phase) + 2 * phase * np.cos(phase)))

    elements = mfem.H1_FECollection(degree, 3)
    space = mfem.FiniteElementSpace(mesh, elements)
    load = mfem.LinearForm(space)
    load.AddDomainIntegrator(mfem.DomainLFIntegrator(mfem.GridFunctionCoefficient(source)))
    load.Assemble()
    stiffness = mfem.BilinearForm(space)
    stiffness.AddDomainIntegrator(mfem.DiffusionIntegrator())
    stiffness.Assemble()
    fixed = mfem.intArray()
    space.GetBoundaryTrueDofs(fixed)
    solution = mfem.GridFunction(space)
    solution.Assign(0.0)
    matrix, unknowns, right = mfem.SparseMatrix(), mfem.Vector(), mfem.Vector()
    stiffness.FormLinearSystem(fixed, solution, load, matrix, unknowns, right)
    mfem.PCG(matrix, mfem.GSSmoother(matrix), right, unknowns, -1, 2000, 1e-22, 0.0)
    stiffness.RecoverFEMSolution(unknowns, load, solution)
    return float(solution.ComputeL2Error(mfem.GridFunctionCoefficient(exact)))


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("--degree", type=int, default=3)
    parser.add_argument("--levels", type=int, default=3, help="how many meshes; each has 8 times the cells of the last")
    parser.add_argument("--json", action="store_true")
    arguments = parser.parse_args()

    errors: dict[str, list[float]] = {"straight": [], "curved": []}
    with tempfile.TemporaryDirectory() as name:
        folder = Path(name)
        for level in range(1, arguments.levels + 1):
            write_ball(folder / "ball.mesh", level)
            command = [CURVET, "curve", folder / "ball.mesh", HERE / "ball.brep", "-p", str(arguments.degree), "-q"]
            command += ["--for", "mfem", "-o", folder / "curved.msh", "--write-linear", folder / "straight.msh"]
            subprocess.run(list(map(str, command)), check=True)
            for kind, series in errors.items():
                series.append(l2_error(folder / f"{kind}.msh", arguments.degree))
    orders = {kind: np.log2(np.divide(series[:-1], series[1:])).tolist() for kind, series in errors.items()}
    if arguments.json:
        print(json.dumps({"errors": errors, "orders": orders}))
        return
    print(f"{'cells':>7}" + "".join(f"{kind:>12}  order" for kind in errors))
    for i in range(arguments.levels):
        columns = [f"{errors[kind][i]:12.2e}" + (f"{orders[kind][i - 1]:7.2f}" if i else " " * 7) for kind in errors]
        print(f"{8 ** (i + 2):7}" + "".join(columns))


if __name__ == "__main__":
    main()
