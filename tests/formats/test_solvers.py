"""The presets in the real programs: each finds the right volume, no inverted cell, and each boundary in its place."""

import re

import numpy as np
import pytest
from commands import DATA
from formats.solver_runs import assert_is_bent_box, assert_is_shell, nekmesh, nektar, nektar_patch_error, pyhope, su2

SHELL_GROUPS = {1: "farfield", 2: "wall"}
BOX_GROUPS = ["floor", "lid", "boundary"]


@pytest.fixture(scope="module")
def shell(curve):
    return curve("shell", 3).path


@pytest.mark.parametrize("name", ["a.xml", "a.msh"])
def test_nektar_loads_the_shell(shell, convert, name):
    assert_is_shell(nektar(convert(shell, name, "--for", "nektar++"), SHELL_GROUPS if name == "a.msh" else None))


@pytest.mark.parametrize(("kind", "degree"), [("mixed", 2), ("mixed", 4), ("tets", 5), ("plane", 6)])
def test_nektar_loads_every_shape(bent, convert, kind, degree):
    source, dimension = bent(kind, degree, named=True), 2 if kind == "plane" else 3
    path = convert(source, "a.xml")
    assert_is_bent_box(nektar(path), dimension, 1e-5)  # it prints six digits
    assert nektar_patch_error(path, degree) < 1e-8
    assert_is_bent_box(nektar(convert(source, "a.msh", "--for", "nektar++"), {7: "floor", 4: "lid"}), dimension, 1e-5)


def test_nektar_takes_prisms_and_pyramids_in_any_numbering(bent, convert, tmp_path):
    """NekMesh aborts unless the vertices' numbers give neighbours the same tip for each triangle."""
    head, rest = bent("mixed", 2, named=True).read_text().split("$Nodes\n")
    nodes, elements = ([line.split() for line in part.splitlines()[1:-1]] for part in rest.split("$Elements\n"))
    for seed in range(3):
        new = dict(zip((n[0] for n in nodes), np.random.default_rng(seed).permutation(len(nodes)) + 1, strict=True))
        node_rows = sorted([new[tag], *place] for tag, *place in nodes)
        element_rows = [row[:5] + [new[tag] for tag in row[5:]] for row in elements]
        text = head
        for name, rows in [("Nodes", node_rows), ("Elements", element_rows)]:
            text += f"${name}\n{len(rows)}\n" + "".join(" ".join(map(str, row)) + "\n" for row in rows)
            text += f"$End{name}\n"
        (tmp_path / "a.msh").write_text(text)
        inverted, _, made = nekmesh(convert(tmp_path / "a.msh", "a.msh", "--for", "nektar++"))
        assert inverted == 0 and nektar_patch_error(made, 2) < 1e-8


def test_nektar_inverts_no_quartic_tet_of_a_thin_layer(curvet, tmp_path):
    """It builds a tet from its faces. These are stretched 1:100,000."""
    case = [DATA / "layers" / name for name in ("mesh.msh", "model.step")]
    curvet("curve", *case, "-p", 4, "--for", "nektar++", "-o", tmp_path / "a.msh")
    assert nekmesh(tmp_path / "a.msh")[0] == 0


def test_nektar_gets_a_raised_mesh_where_a_layer_cannot_follow_the_degree(curvet, make_case, tmp_path):
    folder = make_case("graded", "--size", 1, "--stretch", 1e4, "--growth", 10, "--top", 0.1)
    case = [folder / "mesh.msh", folder / "model.step", "-p", 5, "-o", tmp_path / "a.xml"]
    assert "curved again at degree 4, and then raised" in curvet("curve", *case, status=3).stdout
    assert nekmesh(tmp_path / "a.xml")[0] == 0


@pytest.mark.parametrize("name", ["a.su2", "a.cgns"])
def test_su2_loads_the_shell(shell, convert, name):
    assert_is_shell(su2(convert(shell, name, "--for", "su2"), SHELL_GROUPS.values()))


@pytest.mark.parametrize("name", ["a.su2", "a.cgns"])
@pytest.mark.parametrize(("kind", "degree"), [("mixed", 1), ("mixed", 2), ("mixed", 4), ("plane", 3)])
def test_su2_finds_markers_of_triangles_and_quads_under_their_names(bent, convert, name, kind, degree):
    path = convert(bent(kind, degree, named=True), name, "--for", "su2")
    found = su2(path, BOX_GROUPS, "FEM_EULER" if degree > 1 else "EULER")
    assert_is_bent_box(found, 2 if kind == "plane" else 3, 1e-6)


def test_pyhope_puts_the_wall_on_the_wall(shell, convert):
    assert_is_shell(pyhope(convert(shell, "a.msh", "--for", "pyhope"), SHELL_GROUPS.values(), 3))


@pytest.mark.parametrize(("kind", "degree"), [("hexes", 2), ("hexes", 6), ("tets", 4), ("solid", 2)])
def test_pyhope_loads_every_shape(bent, convert, kind, degree):
    path = convert(bent(kind, degree, named=True), "a.msh", "--for", "pyhope")
    assert_is_bent_box(pyhope(path, BOX_GROUPS, degree))


def test_pyhope_extrudes_a_plane_mesh(bent, convert):
    path = convert(bent("plane", 4, named=True), "a.msh", "--for", "pyhope")
    ends = "MeshExtrudeBCIndexBot = 4\nMeshExtrudeBCIndexTop = 5\n"
    assert_is_bent_box(pyhope(path, [*BOX_GROUPS, "domain_1", "top"], 4, ends), 2)


@pytest.mark.parametrize(
    ("solver", "name", "kind", "degree", "cause"),
    [
        ("pyhope", "a.msh", "tets", 5, "tet cells up to degree 4"),
        ("pyhope", "a.msh", "solid", 3, "prism cells up to degree 2"),
        ("pyhope", "a.msh", "mixed", 2, "no curved pyramid"),
        ("su2", "a.su2", "tets", 6, "tet cells up to degree 5"),
    ],
)
def test_degrees_that_a_program_fails_on_are_refused(curvet, bent, tmp_path, solver, name, kind, degree, cause):
    assert cause in curvet("convert", bent(kind, degree), tmp_path / name, "--for", solver, status=2).stderr


def test_hopr_gets_a_plane_mesh_as_its_source_reads_it(bent, convert):
    """HOPR is not run. It wants MSH 4.1, and finds the group of a run of lines by their curve's place in the list."""
    text = convert(bent("plane", 1, named=True), "a.msh", "--for", "hopr").read_text()
    sections = {name: body.splitlines() for name, body in re.findall(r"\$(\w+)\n(.*?)\$End\1", text, re.DOTALL)}
    assert sections["MeshFormat"] == ["4.1 0 8"]
    names = {tag: name.strip('"') for _, tag, name in map(str.split, sections["PhysicalNames"][1:])}
    points, curves = map(int, sections["Entities"][0].split()[:2])
    by_place = [names[line.split()[8]] for line in sections["Entities"][1 + points :][:curves]]
    count = int(sections["Nodes"][0].split()[1])
    places, heights = np.loadtxt(sections["Nodes"][-count:]), {name: set() for name in by_place}
    lines = iter(sections["Elements"][1:])
    for dimension, tag, _, size in (map(int, header.split()) for header in lines):
        nodes = np.array([next(lines).split()[1:] for _ in range(size)], int)
        if dimension == 1:
            heights[by_place[tag - 1]].update(places[nodes - 1, 1].ravel())
    assert heights == {"floor": {0}, "lid": {1}, "boundary": {0, 0.5, 1}}
