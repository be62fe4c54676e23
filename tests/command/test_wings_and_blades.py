"""Thin layers on leading edges that are too coarse for the degree, judged by Gmsh."""

import itertools
import json

import gmsh
import numpy as np
import pytest
from scipy.spatial import cKDTree

ROUND, SPAN, LAYERS = 12, 2, 10  # cells round the blade and along it, and thin layers on it
THICKNESS, FIRST_HEIGHT = 0.08, 2e-5  # of the ellipse whose half chord is 1
BOX = list(itertools.product((0, 1), repeat=3))  # its corners: round the blade, along it and away from it
CUTS = {
    "hexes": [[0, 4, 6, 2, 1, 5, 7, 3]],
    "prisms": [[0, 4, 6, 1, 5, 7], [0, 6, 2, 1, 7, 3]],
    "tets": [[0, a, a + b, 7] for a, b in itertools.permutations((1, 2, 4), 2)],
}


def write_blade(shop, shape):
    """An O-grid of confocal ellipses round a thin one, periodic along its span. One face spans each nose."""
    focus = np.sqrt(1 - THICKNESS**2)
    rises = np.cumsum([0, *(FIRST_HEIGHT * 2.2 ** np.arange(LAYERS)), 0.25, 0.45, 0.6, 0.7])
    levels = np.arcsinh(THICKNESS / focus) + rises
    angle, z, level = np.meshgrid(
        (np.arange(ROUND) + 0.5) * 2 * np.pi / ROUND, np.linspace(0, 1, SPAN + 1), levels, indexing="ij"
    )
    points = np.stack([focus * np.cosh(level) * np.cos(angle), focus * np.sinh(level) * np.sin(angle), z], axis=-1)
    numbers = np.arange(z.size).reshape(z.shape)
    boxes = [
        [numbers[(i + a) % ROUND, j + b, k + c] for a, b, c in BOX]
        for i, j, k in np.ndindex(ROUND, SPAN, len(levels) - 1)
    ]
    cells = np.concatenate([np.array(boxes)[:, cut] for cut in CUTS[shape]])
    occ = gmsh.model.occ
    outer, inner = (
        [
            e
            for e in occ.extrude([(2, occ.addDisk(0, 0, 0, focus * np.cosh(s), focus * np.sinh(s)))], 0, 0, 1)
            if e[0] == 3
        ]
        for s in (levels[-1], levels[0])
    )
    occ.cut(outer, inner)
    shop.save_cad()

    sides = {
        "hexes": [[0, 1, 2, 3], [4, 5, 6, 7], [0, 1, 5, 4], [3, 2, 6, 7]],
        "prisms": [[0, 1, 2], [3, 4, 5], [0, 1, 4, 3], [1, 2, 5, 4]],
        "tets": list(itertools.combinations(range(4), 3)),
    }[shape]
    faces = [face for side in sides for face in cells[:, list(side)]]
    groups = {"blade": numbers[..., 0], "far": numbers[..., -1], "hub": numbers[:, 0], "tip": numbers[:, -1]}
    on = {name: [face for face in faces if np.isin(face, nodes).all()] for name, nodes in groups.items()}
    shop.write_mesh(3, points.reshape(-1, 3), cells, **on)
    return len(cells), len(on["blade"])


def expect_good(verdict, shape):
    assert verdict["invalid"] == 0
    assert verdict["node_gap"] <= 1e-7
    assert verdict["quality_min"] >= 0.7
    assert verdict["jacobian_min"] >= (0.05 if shape == "tets" else 0.01)  # it varies in a straight prism or hex too


@pytest.mark.parametrize(("shape", "degree"), [("tets", 2), ("tets", 4), ("prisms", 2), ("hexes", 2), ("hexes", 3)])
def test_a_blade_is_split_through_its_layers_alike_on_both_periodic_sides(shop, tool, shape, degree):
    cells, faces = write_blade(shop, shape)
    curved = shop.curve("-p", degree, "--periodic", "hub:tip", "--write-linear", "linear.msh")
    files = [shop.folder / "curved.msh", "--linear", shop.folder / "linear.msh", "--cad", shop.cad]
    expect_good(json.loads(tool("judge.py", *files, "--samples", 60)), shape)
    assert curved.found() == (4, 4, 0)
    assert len(curved.faces["blade"]) > faces
    assert curved.report["cells"] <= cells * 4 / 3 + 200
    assert cKDTree(curved.nodes("tip")).query(curved.nodes("hub") + np.array([0, 0, 1]))[0].max() < 1e-10
    (blade,) = (group for group in curved.report["groups"] if group["name"] == "blade")
    assert 0.4 < blade["wall_spacing_min"] <= blade["wall_spacing_max"] < 2.5


@pytest.mark.parametrize("shape", CUTS)
def test_a_bound_on_the_surface_splits_the_layers_alike_on_both_periodic_sides(shop, shape):
    write_blade(shop, shape)
    curved = shop.curve("-p", 3, "--periodic", "hub:tip", "--surface-angle", 5)
    assert curved.report["surface_angle_max"] <= 5 and curved.report["quality_min"] > 0.6
    assert cKDTree(curved.nodes("tip")).query(curved.nodes("hub") + np.array([0, 0, 1]))[0].max() < 1e-10
    (blade,) = (group for group in curved.report["groups"] if group["name"] == "blade")
    assert 0.4 < blade["wall_spacing_min"] <= blade["wall_spacing_max"] < 2.5


def test_repair_keeps_the_first_layers_height(shop):
    write_blade(shop, "prisms")
    shop.curve("--write-linear", "linear.msh")
    heights = []
    for path in (shop.mesh, shop.folder / "linear.msh"):
        gmsh.open(str(path))
        tags, coordinates, _ = gmsh.model.mesh.getNodes()
        corners = coordinates.reshape(-1, 3)[np.argsort(tags)][
            gmsh.model.mesh.getElementsByType(6)[1].reshape(-1, 6) - 1
        ]
        risers = np.linalg.norm(corners[:, 3:] - corners[:, :3], axis=2)
        heights.append(risers[risers.max(axis=1) < 1.05 * FIRST_HEIGHT])
        gmsh.clear()
    given, repaired = heights
    assert len(repaired) > len(given)
    assert repaired.min() == pytest.approx(given.min(), rel=0.02)
    assert repaired.max() == pytest.approx(given.max(), rel=0.02)


WINGS = {
    "tets": ("--size", 0.3, "--stretch", 60, "--growth", 1.6, "--top", 0.05),
    "prisms": ("--size", 0.3, "--stretch", 1e5, "--growth", 4, "--prisms"),
}


@pytest.mark.parametrize(("layers", "degree"), [("tets", 2), ("prisms", 3)])
def test_a_wing_and_its_flap_end_well_in_few_steps(curve, make_case, layers, degree):
    curved = curve(make_case("wing", *WINGS[layers]), degree)
    expect_good(curved.judge("--samples", 60), layers)
    assert not any(group["lacks_cad"] for group in curved.report["groups"])  # though rows of faces cut across the noses
    steps = curved.report["steps"]
    assert sum(step["newton"] for step in steps) < 100
    assert sum(step["linear"] for step in steps) < 20 * sum(step["newton"] for step in steps)


def test_a_layer_of_tets_can_be_split_after_its_repair(curve, make_case):
    curved = curve(make_case("wing", *WINGS["tets"]), 2, "--split-layers", "wall:3:1.5")
    assert curved.report["repaired"] > 0
    assert "left out" not in curved.printed
    expect_good(curved.judge("--samples", 60), "tets")


def test_a_wing_with_layers_gets_the_same_repairs_on_three_ranks(curve, make_case):
    one, three = (curve(make_case("wing", *WINGS["tets"]), 2, "-j", ranks) for ranks in (1, 3))
    assert three.report["repaired"] == one.report["repaired"] > 0
    assert three.linear.read_bytes() == one.linear.read_bytes()
    assert three.report["quality_min"] == pytest.approx(one.report["quality_min"], abs=0.02)
    assert three.judge("--samples", 20)["invalid"] == 0
