"""Splitting layers of tets and of triangles through the command, judged by Gmsh."""

import itertools
import json
import math

import gmsh
import numpy as np
import pytest

occ = gmsh.model.occ


@pytest.fixture(scope="module")
def thick_layer(make_case):
    """One layer on the unit sphere, a third as high as the wall's edges are long."""
    return make_case("graded", "--size", 0.7, "--stretch", 3, "--growth", 2, "--top", 0.5)


def read_cells(path, dim):
    """The points, and the corners of each simplex."""
    gmsh.open(str(path))
    tags, coordinates, _ = gmsh.model.mesh.getNodes()
    _, (cells,), (nodes,) = gmsh.model.mesh.getElements(dim)
    gmsh.clear()
    return coordinates.reshape(-1, 3)[np.argsort(tags)], nodes.astype(int).reshape(len(cells), -1)[:, : dim + 1] - 1


def count_open_sides(cells):
    sides = np.concatenate([np.sort(np.delete(cells, i, axis=1)) for i in range(cells.shape[1])])
    uses = np.unique(sides, axis=0, return_counts=True)[1]
    assert uses.max() == 2
    return (uses == 1).sum()


def first_heights(path):
    """For each vertex on the unit sphere, the length of the shortest edge that leaves it."""
    points, cells = read_cells(path, 3)
    on_wall = np.abs(np.linalg.norm(points, axis=1) - 1) < 1e-9
    edges = cells[:, list(itertools.permutations(range(4), 2))].reshape(-1, 2)
    foot, head = edges[on_wall[edges[:, 0]] & ~on_wall[edges[:, 1]]].T
    heights = np.full(len(points), np.inf)
    np.minimum.at(heights, foot, np.linalg.norm(points[head] - points[foot], axis=1))
    return heights[np.unique(foot)]


def judge_like_report(shop, tool, report, *arguments):
    """Gmsh finds every cell valid, and the figures that the report gives."""
    files = [shop.folder / "curved.msh", "--linear", shop.folder / "linear.msh"]
    verdict = json.loads(tool("judge.py", *files, *arguments))
    assert (verdict["invalid"], verdict["cells"]) == (0, report["cells"])
    assert verdict["quality_min"] == pytest.approx(report["quality_min"], abs=0.02)
    assert verdict["quality_mean"] == pytest.approx(report["quality_mean"], abs=1e-3)
    assert verdict["jacobian_min"] == pytest.approx(report["jacobian_min"], abs=5e-3)
    return verdict


@pytest.mark.parametrize(("degree", "ranks"), [(2, 1), (4, 2)])
def test_a_thick_layer_of_tets_splits_into_graded_ones(shop, curve, curvet, thick_layer, degree, ranks):
    whole = curve(thick_layer, degree, "--no-repair")
    split = curve(thick_layer, degree, "--no-repair", "--split-layers", "wall:12:2", "-j", ranks)
    faces = {group["name"]: group["faces"] for group in split.report["groups"]}
    verdict = split.judge("--samples", 50)
    assert verdict["invalid"] == 0
    assert verdict["node_gap"] <= 1e-9
    assert verdict["cells"] == split.report["cells"] == whole.report["cells"] + 3 * 11 * faces["wall"]
    assert verdict["quality_min"] == pytest.approx(split.report["quality_min"], abs=1e-3)
    assert verdict["quality_mean"] == pytest.approx(split.report["quality_mean"], abs=1e-4)
    assert verdict["quality_min"] >= 0.8

    points, cells = read_cells(split.path, 3)
    assert len(points) == split.report["nodes"]
    assert count_open_sides(cells) == sum(faces.values())
    assert first_heights(split.linear) == pytest.approx(first_heights(whole.linear) / (2**12 - 1), rel=1e-9)
    ratios = first_heights(split.path) / first_heights(split.linear)
    (wall,) = (group for group in split.report["groups"] if group["name"] == "wall")
    assert 0.7 < ratios.min() <= wall["wall_spacing_min"] + 1e-9
    assert wall["wall_spacing_max"] - 1e-9 <= ratios.max() < 1.3
    before, after = (json.loads(curvet("check", each.path, "--json").stdout)["volume"] for each in (whole, split))
    assert after == pytest.approx(before, rel=1e-9)


def test_repair_does_not_break_up_the_layer(curve, make_case):
    thick_layer = make_case("graded", "--size", 0.7, "--stretch", 2, "--growth", 2, "--top", 0.6)  # too thick to show
    assert curve(thick_layer, 2).report["repaired"] > 0
    split = curve(thick_layer, 2, "--split-layers", "wall:3:2")
    assert split.report["repaired"] == 0
    assert split.judge("--samples", 20)["invalid"] == 0


def test_a_wall_of_ordinary_tets_is_refused_before_the_solve(shop):
    shop.use("shell")
    done = shop.attempt("--split-layers", "wall:5:1.2")
    assert done.returncode == 2
    assert "mesh.msh: cannot split the layer on 'wall'" in done.stderr
    assert "fit no such layer: tet " in done.stderr
    assert "penalty" not in done.stdout
    assert not (shop.folder / "curved.msh").exists()


def make_passage(shop, count):
    """Between spheres of radius 1 and 2, up to 45 degrees of latitude and longitude. The wall is the equator."""
    origin, lean = occ.addPoint(0, 0, 0), math.sqrt(0.5)
    a, b, c, d = (occ.addPoint(x, 0, z) for x, z in [(1, 0), (2, 0), (2 * lean, 2 * lean), (lean, lean)])
    outline = [occ.addLine(a, b), occ.addCircleArc(b, origin, c), occ.addLine(c, d), occ.addCircleArc(d, origin, a)]
    occ.revolve([(2, occ.addPlaneSurface([occ.addCurveLoop(outline)]))], 0, 0, 0, 0, 0, 1, math.pi / 4)
    occ.remove([(0, origin)])
    shop.save_cad()

    grid = np.array(list(itertools.product(range(count + 1), repeat=3)))
    radius, longitude, latitude = 1 + grid[:, 0] / count, *(math.pi / 4 * grid[:, 1:].T / count)
    points = radius * [np.cos(latitude) * np.cos(longitude), np.cos(latitude) * np.sin(longitude), np.sin(latitude)]
    steps = [(count + 1) ** 2, count + 1, 1]
    starts = np.flatnonzero(grid.max(axis=1) < count)
    tets = np.array([np.cumsum([start, *order]) for start in starts for order in itertools.permutations(steps)])
    sides = np.concatenate([np.delete(tets, i, axis=1) for i in range(4)])
    names = [("hub", "shroud"), ("periodic_0_l", "periodic_0_r"), ("wall", "outlet")]
    faces = {
        name: sides[(grid[sides, axis] == end).all(axis=1)]
        for axis, pair in enumerate(names)
        for name, end in zip(pair, (0, count), strict=True)
    }
    shop.write_mesh(3, points.T, tets, **faces)


@pytest.mark.parametrize("ranks", [1, 2])
def test_side_faces_stay_periodic_and_near_their_curved_walls(shop, tool, ranks):
    make_passage(shop, 3)
    curved = shop.curve("-p", 3, "--split-layers", "wall:5:1.5", "--write-linear", "linear.msh", "-j", ranks)
    verdict = judge_like_report(shop, tool, curved.report, "--periodic", "periodic_0_l", "periodic_0_r", 45)
    assert verdict["periodic_gap"] <= 1e-12
    counts = {"wall": 18, "outlet": 18, "hub": 42, "shroud": 42, "periodic_0_l": 42, "periodic_0_r": 42}
    assert {name: len(faces) for name, faces in curved.faces.items()} == counts
    assert {group["name"]: group["faces"] for group in curved.report["groups"]} == counts
    assert count_open_sides(read_cells(shop.folder / "curved.msh", 3)[1]) == sum(counts.values())
    # The chord of a riser is 0.0086 of the radius from its sphere.
    for name, radius in (("hub", 1), ("shroud", 2)):
        assert np.linalg.norm(curved.nodes(name), axis=1) == pytest.approx(radius, rel=2e-4)


def make_ring(shop, count, height, lean):
    """Two layers of triangles between circles of radius 1 and 3, with all diagonals the same way."""
    occ.cut([(2, occ.addDisk(0, 0, 0, 3, 3))], [(2, occ.addDisk(0, 0, 0, 1, 1))])
    shop.save_cad()
    feet = np.exp(2j * math.pi * np.arange(count) / count)
    points = np.concatenate([feet, feet * (1 + height * np.exp(1j * lean)), 3 * feet])
    edges = np.array([(i, (i + 1) % count) for i in range(count)])
    quads = [(a, b, b + count, a + count) for a, b in [*edges, *(edges + count)]]
    cells = [cell for a, b, c, d in quads for cell in ((a, b, c), (a, c, d))]
    shop.write_mesh(2, [(z.real, z.imag, 0) for z in points], cells, wall=edges, farfield=edges + 2 * count)


def test_a_layer_of_triangles_splits_into_graded_ones(shop, tool):
    make_ring(shop, 16, 0.5, 0)
    curved = shop.curve("-p", 4, "--split-layers", "wall:6:2", "--write-linear", "linear.msh")
    assert judge_like_report(shop, tool, curved.report)["cells"] == 2 * 16 * 7
    points, cells = read_cells(shop.folder / "linear.msh", 2)
    radii = np.unique(np.linalg.norm(points, axis=1).round(10))
    assert radii == pytest.approx([*(1 + 0.5 * (2 ** np.arange(7) - 1) / 63), 3])
    assert count_open_sides(cells) == 32


@pytest.mark.parametrize("ranks", [1, 2])
def test_pieces_that_would_fold_are_untangled(shop, tool, ranks):
    """The wall turns by a right angle under each stack, and the risers lean by 40 degrees."""
    make_ring(shop, 4, 0.4, 0.7)
    options = ["--split-layers", "wall:8:1.5", "--no-repair", "-j", ranks]
    curved = shop.curve("-p", 4, *options)
    verdict = json.loads(tool("judge.py", shop.folder / "curved.msh"))
    assert verdict["invalid"] == 0
    assert verdict["jacobian_min"] == pytest.approx(curved.report["jacobian_min"], abs=2e-3)
    assert np.linalg.norm(curved.nodes("wall"), axis=1) == pytest.approx(1, abs=1e-9)


@pytest.mark.parametrize("ranks", [1, 2])
def test_pieces_that_cannot_be_valid_end_the_run(shop, ranks):
    """The wall meets a side at 187 degrees. Two triangles share that corner, but a thin piece has it alone."""
    corners = [(0, 0, 0), (1, 0, 0), (1, 0.5, 0), (-0.4, 0.3, 0)]
    a, b, c, d = (occ.addPoint(*corner) for corner in corners)
    centre = occ.addPoint(0.5, 0.525, 0)
    outline = [occ.addCircleArc(a, centre, b), occ.addLine(b, c), occ.addLine(c, d), occ.addLine(d, a)]
    occ.addPlaneSurface([occ.addCurveLoop(outline)])
    occ.remove([(0, centre)])
    shop.save_cad()
    shop.write_mesh(2, corners, [(0, 1, 2), (0, 2, 3)], wall=[(0, 1)], right=[(1, 2)], top=[(2, 3)], left=[(3, 0)])
    options = ["-p", 4, "--no-repair", "-j", ranks]
    message = shop.refusal(*options, "--split-layers", "wall:10:2")
    assert "mesh.msh: cannot split the layer on 'wall'" in message
    assert "cannot be proven valid; refine the wall" in message
    assert "triangle 2 at (" in message
    assert shop.curve(*options).report["cells"] == 2
