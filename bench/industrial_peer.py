"""Mesh the aircraft or the rotor with Gmsh or Netgen, and curve that mesh to degree 4 with the same program.

Neither curves a mesh that it has not made. Prints the processor seconds spent curving; OUT.msh and OUT-curved.msh
go to judge.py.
"""

import argparse
import time
from collections.abc import Sequence
from typing import Any

import gmsh
import numpy as np
from numpy.typing import NDArray

DEGREE = 4
LAYER_HEIGHTS = 1.5 ** np.arange(4) / 25  # over the wall's shortest edges
# By corners: Gmsh's name, Netgen's corners in Gmsh's order, and their places in Netgen's reference cell.
SHAPES = {
    4: ("Tetrahedron", [0, 1, 3, 2], [(1, 0, 0), (0, 1, 0), (0, 0, 1), (0, 0, 0)]),
    5: ("Pyramid", [0, 3, 2, 1, 4], [(0, 0, 0), (1, 0, 0), (1, 1, 0), (0, 1, 0), (0, 0, 1 - 1e-12)]),
    6: ("Prism", [0, 2, 1, 3, 5, 4], [(1, 0, 0), (0, 1, 0), (0, 0, 0), (1, 0, 1), (0, 1, 1), (0, 0, 1)]),
}


def with_gmsh(model: str, size: float, out: str) -> float:
    gmsh.open(model)
    for name, value in {"FromCurvature": 10, "Min": size / 8, "Max": 10 * size}.items():
        gmsh.option.setNumber("Mesh.MeshSize" + name, value)
    gmsh.model.mesh.generate(3)
    gmsh.write(out + ".msh")
    start = time.process_time()
    gmsh.model.mesh.setOrder(DEGREE)
    gmsh.model.mesh.optimize("HighOrderFastCurving")
    seconds = time.process_time() - start
    gmsh.write(out + "-curved.msh")
    return seconds


def write_cells(path: str, points: NDArray[Any], blocks: Sequence[tuple[int, NDArray[Any]]]) -> None:
    """Each block is a type of Gmsh's and its nodes, counted from 1."""
    gmsh.clear()
    volume = gmsh.model.addDiscreteEntity(3)
    gmsh.model.mesh.addNodes(3, volume, np.arange(len(points)) + 1, points.ravel())
    for kind, nodes in blocks:
        gmsh.model.mesh.addElementsByType(volume, kind, [], nodes.ravel())
    gmsh.write(path)


def netgen_mesh(model: str, size: float, layers: bool) -> Any:
    from netgen.meshing import BoundaryLayerParameters
    from netgen.occ import OCCGeometry

    shape = OCCGeometry(model).shape
    growth = []
    if layers:  # on the blade: all but the passage's two sides, its ends, the hub and the casing
        for face in sorted(shape.faces, key=lambda face: -face.mass)[2:]:
            x, _, z = face.center
            if -39 < z < 139 and 130 < x < 220:
                face.name, face.maxh = "wall", size
        heights = list(size / 8 * LAYER_HEIGHTS)
        growth = [
            BoundaryLayerParameters("wall", heights, "layer", limit_growth_vectors=True, sides_keep_surfaceindex=True)
        ]
    sizes = {"maxh": (1.5 if layers else 10) * size, "minh": size / 8, "grading": 0.5, "closeedgefac": None}
    return OCCGeometry(shape).GenerateMesh(curvaturesafety=1, segmentsperedge=0.3, boundary_layers=growth, **sizes)


def with_netgen(model: str, size: float, layers: bool, out: str) -> float:
    mesh = netgen_mesh(model, size, layers)
    start = time.process_time()
    mesh.Curve(DEGREE)
    seconds = time.process_time() - start
    cells = [[vertex.nr for vertex in cell.vertices] for cell in mesh.Elements3D()]
    linear, curved, points = [], [], np.empty((0, 3))
    for corners, (name, order, places) in SHAPES.items():
        chosen = [number for number, cell in enumerate(cells) if len(cell) == corners]
        if not chosen:
            continue
        straight, bent = (gmsh.model.mesh.getElementType(name, degree) for degree in (1, DEGREE))
        nodes = gmsh.model.mesh.getElementProperties(bent)[4]
        weights = np.reshape(gmsh.model.mesh.getBasisFunctions(straight, nodes, "Lagrange")[1], (-1, corners))
        mapped = np.zeros((len(cells), len(weights), 3))
        mesh.CalcElementMapping(weights @ np.array(places)[order], mapped)
        linear.append((straight, np.array([cells[number] for number in chosen])[:, order]))
        curved.append((bent, len(points) + 1 + np.arange(len(chosen) * len(weights))))
        points = np.concatenate([points, mapped[chosen].reshape(-1, 3)])
    write_cells(out + ".msh", np.array(mesh.Coordinates()), linear)
    write_cells(out + "-curved.msh", points, curved)
    return seconds


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("peer", choices=["gmsh", "netgen"])
    parser.add_argument("model")
    parser.add_argument("out")
    parser.add_argument("--size", type=float, required=True)
    parser.add_argument("--layers", action="store_true", help="on the rotor's blade; Netgen only")
    given = parser.parse_args()
    gmsh.initialize()
    gmsh.option.setNumber("General.AbortOnError", 0)  # it logs an error on quartic prisms, even where there are none
    for name, value in {
        "General.Verbosity": 0,
        "General.NumThreads": 1,
        "Mesh.Binary": 1,
        "Mesh.MshFileVersion": 2.2,
    }.items():
        gmsh.option.setNumber(name, value)
    if given.peer == "gmsh":
        print(with_gmsh(given.model, given.size, given.out))
    else:
        print(with_netgen(given.model, given.size, given.layers, given.out))


if __name__ == "__main__":
    main()
