"""Repair and layer splitting through the command, judged by Gmsh."""

import cmath
import json
import math
import sys

import gmsh
import numpy as np
import pytest
from commands import run_command

HEXAGON_WITH_HOLE = """
import sys, json, gmsh
gmsh.initialize()
occ = gmsh.model.occ
points = [occ.addPoint(x, y, 0) for x, y in json.loads(sys.argv[2])]
outline = occ.addCurveLoop([occ.addLine(points[i - 1], points[i]) for i in range(6)])
occ.cut([(2, occ.addPlaneSurface([outline]))], [(2, occ.addDisk(0, 0, 0, 1, 1))])
occ.synchronize()
gmsh.write(sys.argv[1])
"""


def test_cells_with_two_faces_on_a_sphere_are_repaired(curve):
    result = curve("two_faces", 4)
    verdict = result.judge()
    assert result.report["repaired"] >= 2
    assert verdict["invalid"] == 0
    assert verdict["node_gap"] <= 1e-9
    assert verdict["quality_min"] >= 0.75


@pytest.mark.parametrize("case", ["two_faces", "wing"])
def test_three_ranks_make_the_same_repairs_as_one(curve, case):
    one, three = (curve(case, 2, "-j", ranks) for ranks in (1, 3))
    assert three.report["repaired"] == one.report["repaired"] > 0
    assert three.linear.read_bytes() == one.linear.read_bytes()


def test_a_wing_with_a_coarse_nose_ends_well(curve):
    verdict = curve("wing", 2).judge("--samples", 60)
    assert verdict["invalid"] == 0
    assert verdict["node_gap"] <= 1e-7
    assert verdict["quality_min"] >= 0.55


@pytest.fixture(scope="module")
def folded_hole(tmp_path_factory):
    """Six triangles round a unit hole, each with a corner of 25 degrees that the circle crosses at 30."""
    folder = tmp_path_factory.mktemp("hole")
    turns = [cmath.exp(1j * math.pi / 3 * i) for i in range(6)]
    points = [start * turn for start in (cmath.exp(1j * math.pi / 3), 0.859 + 1.5j) for turn in turns]
    cells = [cell for i in range(6) for j in [(i + 1) % 6] for cell in ((j, i, 6 + i), (j, 6 + i, 6 + j))]
    lines = ["$MeshFormat", "2.2 0 8", "$EndMeshFormat", "$Nodes", "12"]
    lines += [f"{i + 1} {point.real!r} {point.imag!r} 0" for i, point in enumerate(points)]
    lines += ["$EndNodes", "$Elements", "12"]
    lines += [f"{i + 1} 2 2 1 1 {a + 1} {b + 1} {c + 1}" for i, (a, b, c) in enumerate(cells)]
    (folder / "mesh.msh").write_text("\n".join([*lines, "$EndElements", ""]))
    outline = json.dumps([[point.real, point.imag] for point in points[6:]])
    run_command(sys.executable, "-c", HEXAGON_WITH_HOLE, folder / "model.step", outline)
    return folder


@pytest.mark.parametrize("options", [[], ["--keep-vertices"]])
def test_a_triangle_that_the_wall_would_fold_ends_valid(curve, folded_hole, options):
    verdict = curve(folded_hole, 4, *options).judge()
    assert verdict["invalid"] == 0
    assert verdict["node_gap"] <= 1e-9
    assert verdict["quality_min"] >= 0.5


def test_without_repair_cells_with_two_faces_on_a_sphere_stay_valid(curve):
    result = curve("two_faces", 3, "--no-repair")
    verdict = result.judge("--samples", 50)
    assert (result.report["repaired"], verdict["cells"], verdict["invalid"]) == (0, 2714, 0)
    assert verdict["node_gap"] <= 1e-9


def test_without_repair_a_mesh_that_cannot_fit_ends_valid_and_says_where(shop, tool, data):
    """A vertex that may not move stands between one face of the wall and the sphere."""
    gmsh.open(str(data / "shell" / "mesh.msh"))
    tags, coordinates, _ = gmsh.model.mesh.getNodes()
    points = coordinates.reshape(-1, 3)[np.argsort(tags)]
    faces, tets = (gmsh.model.mesh.getElementsByType(t)[1].astype(int).reshape(-1, n) - 1 for t, n in ((2, 3), (4, 4)))
    on_wall = np.linalg.norm(points[faces[:, 0]], axis=1) < 2
    face = faces[on_wall][0]
    split = np.isin(tets, face).sum(axis=1) == 3
    (tet,) = tets[split]
    foot = points[face].mean(axis=0)
    obstacle = foot + 0.02 * (points[np.setdiff1d(tet, face)[0]] - foot)
    assert np.linalg.norm(obstacle) < 0.97
    cells = [*tets[~split], *(np.where(tet == corner, len(points), tet) for corner in tet)]
    shop.write_mesh(3, [*points, obstacle], cells, wall=faces[on_wall], farfield=faces[~on_wall])
    shop.cad = data / "shell" / "model.step"

    curved = shop.curve("-p", 3, "--no-repair", "--keep-vertices", status=3)
    report = curved.report
    assert (report["repaired"], report["cells"], report["converged"]) == (0, len(cells), False)
    assert json.loads(tool("judge.py", shop.folder / "curved.msh"))["invalid"] == 0
    (place,) = report["shortfalls"]
    assert place["group"] == "wall"
    assert place["advice"] in curved.output
    assert math.dist(place["position"], obstacle) < 0.3
    assert place["distance"] == pytest.approx(1 - math.hypot(*place["position"]), rel=1e-6)
    wall = curved.nodes("wall")
    elsewhere = wall[np.linalg.norm(wall - obstacle, axis=1) > 0.7]
    assert np.linalg.norm(elsewhere, axis=1) == pytest.approx(1, abs=1e-9)
    assert np.linalg.norm(curved.nodes("farfield"), axis=1) == pytest.approx(4, abs=1e-9)


@pytest.fixture(scope="module")
def one_layer(tool, tmp_path_factory):
    folder = tmp_path_factory.mktemp("layer")
    layer = ["--stretch", 3, "--growth", 2, "--top", 0.5, "--prisms"]
    tool("make_case.py", "graded", folder / "mesh", "--size", 0.7, *layer)
    (folder / "mesh.step").rename(folder / "model.step")
    return folder


def test_one_layer_splits_into_twenty_and_keeps_its_volume(curve, curvet, one_layer):
    whole = curve(one_layer, 2)
    split = curve(one_layer, 2, "--split-layers", "wall:20:1.65")
    shared = curve(one_layer, 2, "--split-layers", "wall:20:1.65", "-j", 2)
    for key in ("cells", "nodes", "quality_min", "quality_mean", "jacobian_min"):
        assert shared.report[key] == pytest.approx(split.report[key], abs=2e-3)
    wall = next(group for group in split.report["groups"] if group["name"] == "wall")
    verdict = split.judge()
    assert verdict["invalid"] == 0
    assert verdict["cells"] == split.report["cells"] == whole.report["cells"] + 19 * wall["faces"]
    assert verdict["quality_min"] == pytest.approx(split.report["quality_min"], abs=1e-3)
    assert verdict["quality_mean"] == pytest.approx(split.report["quality_mean"], abs=1e-4)
    assert verdict["jacobian_min"] == pytest.approx(split.report["jacobian_min"], abs=0.02)
    assert int(split.path.read_text().split("$Nodes")[1].split()[0]) == split.report["nodes"]
    before, after = (json.loads(curvet("check", each.path, "--json").stdout)["volume"] for each in (whole, split))
    assert after == pytest.approx(before, rel=1e-12)
    # Curving the split linear mesh would add a boundary face wherever two cells did not conform.
    again = curvet("curve", split.linear, split.model, "-o", split.path.with_name("again.msh"))
    assert "missing" not in again.stdout + again.stderr


def test_a_layer_that_cannot_be_split_is_refused_before_the_solve(curvet, one_layer, tmp_path):
    files = [one_layer / "mesh.msh", one_layer / "model.step", "-o", tmp_path / "out.msh"]
    result = curvet("curve", *files, "--split-layers", "farfield:5:1.2", status=2)
    assert "mesh.msh" in result.stderr
    assert "tet " in result.stderr
    assert "penalty" not in result.stdout
    assert not (tmp_path / "out.msh").exists()
