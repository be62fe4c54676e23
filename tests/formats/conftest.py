"""Curved meshes whose every node is known, and the programs that load them."""

import itertools
import json
from pathlib import Path

import gmsh
import numpy as np
import pytest
from commands import run_command

HERE = Path(__file__).resolve().parent
SOLVERS_PYTHON = HERE.parent.parent / "build" / "solvers" / "bin" / "python"

SQUARE = [(0, 0), (1, 0), (1, 1), (0, 1)]
CUBE = [(x, y, z) for z in (0, 1) for x, y in SQUARE] + [(0.5, 0.5, 0.5)]
PYRAMIDS = [("Pyramid", corners) for corners in ["01238", "04518", "15628", "26738", "37408", "47658"]]
TETS = [("Tetrahedron", corners) for corners in ["0126", "0236", "0376", "0746", "0456", "0516"]]
HEX = [("Hexahedron", "01234567")]
PRISMS = [("Prism", "012456"), ("Prism", "023467")]
# How each of four boxes, side by side, is cut into cells. A cell is a word of the box's corners; 8 is its centre.
CUTS = {
    "mixed": [HEX, PRISMS, PYRAMIDS, [*PYRAMIDS[:5], ("Tetrahedron", "4768"), ("Tetrahedron", "4658")]],
    "solid": [HEX, PRISMS, PRISMS, HEX],
    "tets": [TETS] * 4,
    "hexes": [HEX] * 4,
    "plane": [[("Quadrangle", "0123")], [("Triangle", "012"), ("Triangle", "023")]] * 2,
}


def bend(points):
    """A map that keeps volumes, and that cells of degree 2 hold exactly. loaders.py has its inverse."""
    x, y, z = np.transpose(points)
    return np.transpose([x + 0.3 * y * y, y + 0.2 * z * z, z])


@pytest.fixture(scope="module")
def gmsh_api():
    gmsh.initialize()
    gmsh.option.setNumber("General.Terminal", 0)
    gmsh.option.setNumber("General.AbortOnError", 0)  # it complains of cubic prisms, but handles them
    yield gmsh
    gmsh.finalize()


@pytest.fixture(scope="module")
def bent(gmsh_api, tmp_path_factory):
    """bent("mixed", 3) is the unit cube or square, bent, as an MSH file. Gmsh says where each node of a cell lies.

    With `named`, its lowest side is the group "floor", its highest is "lid", and their faces alternate in the file.
    """
    mesh = gmsh_api.model.mesh

    def make(kind, degree, named=False):
        tags, lines = {}, []

        def add(shape, corners, group):
            code = mesh.getElementType(shape, degree)
            _, dimension, _, count, local, _ = mesh.getElementProperties(code)
            local = np.pad(np.reshape(local, (count, -1))[:, :dimension], ((0, 0), (0, 3 - dimension)))
            # Every element is an affine image of Gmsh's reference element.
            frame = np.column_stack([local, np.ones(count)])
            straight = frame @ np.linalg.lstsq(frame[: len(corners)], corners, rcond=None)[0]
            nodes = [tags.setdefault(tuple(key), len(tags) + 1) for key in np.rint(straight * 240).astype(int)]
            lines.append(f"{len(lines) + 1} {code} 2 {group} {group} {' '.join(map(str, nodes))}\n")

        up = 1 if kind == "plane" else 2
        for (i, j), cells in zip(itertools.product((0, 1), repeat=2), CUTS[kind], strict=True):
            box = (np.array(CUBE) + (i, j, 0)) * (0.5, 0.5, 1)
            for shape, corners in cells:
                add(shape, box[list(map(int, corners))], 1)
                for height, group in [(0, 7), (1, 4)] if named else []:
                    side = [corner for corner in box[sorted(map(int, corners))] if corner[up] == height]
                    if len(side) > up:
                        add({2: "Line", 3: "Triangle", 4: "Quadrangle"}[len(side)], side, group)
        names = f'$PhysicalNames\n2\n{up} 7 "floor"\n{up} 4 "lid"\n$EndPhysicalNames\n' if named else ""
        points = np.array(list(tags)) / 240
        points = bend(points) if degree > 1 else points
        path = tmp_path_factory.mktemp("bent") / f"{kind}{degree}.msh"
        path.write_text(
            f"$MeshFormat\n2.2 0 8\n$EndMeshFormat\n{names}$Nodes\n{len(points)}\n"
            + "".join(f"{i + 1} {x!r} {y!r} {z!r}\n" for i, (x, y, z) in enumerate(points.tolist()))
            + f"$EndNodes\n$Elements\n{len(lines)}\n{''.join(lines)}$EndElements\n"
        )
        return path

    return make


@pytest.fixture(scope="session")
def convert(curvet, tmp_path_factory):
    """convert(path, "a.vtu", "--for", "mfem") gives the path of the new file."""

    def run(source, name, *options):
        target = tmp_path_factory.mktemp("converted") / name
        curvet("convert", source, target, *options)
        return target

    return run


@pytest.fixture(scope="session")
def describe(curvet):
    return lambda path: json.loads(curvet("info", path, "--json").stdout)


@pytest.fixture(scope="session")
def solvers_python():
    """Run a script where MFEM, PyFR and VTK are installed, and return what it prints."""

    def run(*arguments):
        return run_command(SOLVERS_PYTHON, "-E", *arguments).stdout  # no PYTHONPATH of Debian's packages

    return run


@pytest.fixture(scope="session")
def load(solvers_python):
    """load("vtk", paths) gives what that program finds in each file."""
    return lambda program, paths: json.loads(solvers_python(HERE / "loaders.py", program, *paths).splitlines()[-1])


@pytest.fixture(scope="module")
def coarse_case(gmsh_api, tmp_path_factory):
    """coarse_case(build) meshes the solid that build(occ) makes, and gives a folder with mesh.msh and model.step."""

    def make(build):
        model, folder = gmsh_api.model, tmp_path_factory.mktemp("case")
        gmsh_api.clear()
        build(model.occ)
        model.occ.synchronize()
        for dimension, name in [(2, "wall"), (3, "air")]:
            group = model.addPhysicalGroup(dimension, [tag for _, tag in model.getEntities(dimension)])
            model.setPhysicalName(dimension, group, name)
        model.mesh.setSize(model.getEntities(0), 0.5)
        model.mesh.generate(3)
        for name in ("mesh.msh", "model.step"):
            gmsh_api.write(str(folder / name))
        return folder

    return make


@pytest.fixture(scope="module")
def ball(curve, coarse_case):
    """A few hundred quartic tets that we curved."""
    return curve(coarse_case(lambda occ: occ.addSphere(0, 0, 0, 1)), 4)
