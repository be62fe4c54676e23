"""The boundary between its nodes: how it is measured, and how it is bounded."""

import json

import gmsh
import numpy as np
import pytest

occ = gmsh.model.occ
SIDES = 8


def group(report, name):
    (found,) = (each for each in report["groups"] if each["name"] == name)
    return found


def sampled_error(shop, name, normal_at, distance_at):
    """By Gmsh's basis and a formula for the surface, at 300 points of each face of the group."""
    gmsh.open(str(shop.folder / "curved.msh"))
    groups = {gmsh.model.getPhysicalName(*each): each for each in gmsh.model.getPhysicalGroups(2)}
    (entity,) = gmsh.model.getEntitiesForPhysicalGroup(*groups[name])
    (kind,) = gmsh.model.mesh.getElementTypes(2, entity)
    points = [x for i in range(24) for j in range(24 - i) for x in ((i + 0.2) / 23.6, (j + 0.2) / 23.6, 0)]
    jacobians, _, places = gmsh.model.mesh.getJacobians(kind, points, entity)
    gmsh.clear()
    tangents, places = jacobians.reshape(-1, 3, 3), places.reshape(-1, 3)
    normals, true = np.cross(tangents[:, 0], tangents[:, 1]), normal_at(places)
    angles = np.arctan2(np.linalg.norm(np.cross(normals, true), axis=1), abs((normals * true).sum(1)))
    return np.degrees(angles.max()), abs(distance_at(places)).max()


def sphere_error(shop):
    return sampled_error(shop, "wall", lambda x: x, lambda x: np.linalg.norm(x, axis=1) - 1)


def make_ball(shop):
    occ.addSphere(0, 0, 0, 1)
    shop.save_cad(keep=True)
    shop.generate(0.7)


def make_prisms(shop):
    """A regular octagon's prisms in the unit cylinder."""
    occ.addCylinder(0, 0, 0, 0, 0, 1, 1)
    shop.save_cad()
    n = SIDES
    ring = [(np.cos(a), np.sin(a)) for a in 2 * np.pi * (np.arange(n) + 0.5) / n]
    points = [(x, y, z) for z in (0, 1) for x, y in [*ring, (0, 0)]]
    prisms = [(n, i, (i + 1) % n, 2 * n + 1, n + 1 + i, n + 1 + (i + 1) % n) for i in range(n)]
    shop.write_mesh(3, points, prisms, wall=[(a, b, d, c) for _, a, b, _, c, d in prisms])


def test_a_cylinder_has_the_error_of_a_parabola_through_its_arc(shop):
    make_prisms(shop)
    half = np.pi / SIDES
    t = np.linspace(0, 1, 1001)
    x, y = t * np.sin(half), 1 - t**2 * (1 - np.cos(half))
    slope = 2 * t * (1 - np.cos(half)) / np.sin(half)
    angle, distance = np.degrees(abs(np.arctan2(x, y) - np.arctan(slope)).max()), abs(np.hypot(x, y) - 1).max()

    report = shop.curve().report
    checked = json.loads(shop.run("check", "curved.msh", shop.cad, "--json").stdout)
    for figures in (report, group(report, "wall"), checked, group(checked, "wall")):
        assert 0.85 * angle < figures["surface_angle_max"] <= 1.01 * angle  # no sample is quite on the rim
        assert figures["surface_distance_max"] == pytest.approx(distance, rel=0.03)
    assert group(report, "boundary")["surface_angle_max"] < 1e-9


@pytest.mark.parametrize("degree", [2, 3, 4])
def test_a_sphere_has_the_error_that_dense_sampling_finds(shop, degree):
    make_ball(shop)
    report, shared = (shop.curve("-p", degree, "-j", ranks).report for ranks in (1, 2))
    angle, distance = sphere_error(shop)
    for figures in (report, shared):
        assert figures["surface_angle_max"] == pytest.approx(angle, rel=0.15)
        assert figures["surface_distance_max"] == pytest.approx(distance, rel=0.15)


@pytest.mark.parametrize(("option", "bound"), [("--surface-angle", 1.0), ("--surface-distance", 2e-4)])
def test_a_sphere_is_refined_until_the_bound_holds(shop, option, bound):
    make_ball(shop)
    which = int(option == "--surface-distance")
    shop.curve()
    assert sphere_error(shop)[which] > 1.5 * bound
    shop.curve(option, bound, "-j", 2)
    assert sphere_error(shop)[which] < 1.1 * bound


def test_a_cylinder_is_split_round_its_axis_and_not_along_it(shop):
    make_prisms(shop)
    curved = shop.curve("--surface-angle", 0.1)
    assert curved.report["surface_angle_max"] <= 0.1
    assert SIDES < curved.report["cells"] <= 4 * SIDES
    assert np.ptp(curved.faces["wall"][:, :, 2], axis=1) == pytest.approx(1)


def test_a_coarse_leading_edge_is_named_and_the_option_cures_it(shop):
    shop.use("sector")
    plain = shop.curve("-p", 3)
    assert plain.report["surface_angle_max"] > 10
    assert "poorly resolved" in plain.output and "--surface-angle" in plain.output

    refined = shop.curve("-p", 3, "--checkpoint", "saved", case="surface_angle = 5")
    assert refined.report["surface_angle_max"] <= 5 and "poorly resolved" not in refined.output
    assert plain.report["cells"] < refined.report["cells"] < 1.2 * plain.report["cells"]
    assert refined.report["quality_min"] > 0.7
    resumed = shop.curve("-p", 3, "--checkpoint", "saved", case="surface_angle = 5")
    assert "Resuming" in resumed.output and resumed.report["cells"] == refined.report["cells"]
    assert "another mesh, model or set of options" in shop.attempt("-p", 3, "--checkpoint", "saved").stderr


def test_faces_that_are_true_are_not_split_over_slivers_of_cad(curvet, data, tmp_path):
    """No face of the mesh says which way a sliver faces, so its normal must not be taken for the far side of a nose."""
    files = [data / "patchwork/mesh.msh", data / "patchwork/model.step", "-o", tmp_path / "curved.msh"]
    curvet("curve", *files, "--surface-angle", "1", "--report", tmp_path / "report.json")
    report = json.loads((tmp_path / "report.json").read_text())
    assert report["surface_angle_max"] <= 1 and report["repaired"] < 50 and report["quality_min"] > 0.95


def test_a_cones_tip_is_not_refined_for_ever(shop):
    occ.addCone(0, 0, 0, 0, 0, 2, 1, 0)
    shop.save_cad(keep=True)
    shop.generate(0.4)
    cells = shop.curve().report["cells"]
    assert shop.attempt("--surface-angle", 5).returncode in (0, 3)
    report = json.loads((shop.folder / "report.json").read_text())
    assert report["converged"] == (report["surface_angle_max"] <= 5)
    assert report["invalid"] == 0 and report["cells"] < 3 * cells


def test_a_fold_that_the_mesh_steps_over_ends_with_status_3(shop):
    corners = [occ.addPoint(x, y, 0) for x, y in [(0, 0), (2, 0), (2, 1), (0.9, 1.1), (0, 1)]]
    for k in range(5):
        occ.addLine(corners[k - 1], corners[k])
    shop.save_cad()
    shop.write_mesh(2, [(0, 0, 0), (2, 0, 0), (2, 1, 0), (0, 1, 0)], [(0, 1, 2, 3)], top=[(2, 3)])
    curved = shop.curve("--surface-angle", 1, status=3)
    assert "misses the bound" in curved.output and curved.report["cells"] < 10
    assert [place["group"] for place in curved.report["shortfalls"]] == ["top"]


def test_a_bound_that_needs_too_many_cells_is_refused_before_the_work(shop):
    make_ball(shop)
    assert "the limit for this mesh is" in shop.refusal("--surface-angle", 1e-5)
    assert "positive" in shop.refusal("--surface-distance", 0)


def test_the_gap_is_to_the_model_itself_in_the_steps_and_the_verdict(shop):
    """A periodic side follows its partner, though the model's own side bulges by 0.004."""
    corners = [occ.addPoint(x, y, 0) for x, y in [(1, 1), (0, 1), (0, 0), (1, 0)]]
    for k in range(3):
        occ.addLine(corners[k], corners[k + 1])
    occ.addSpline([corners[3], occ.addPoint(1.004, 0.5, 0), corners[0]])
    shop.save_cad()
    square = [(0, 0, 0), (1, 0, 0), (1, 1, 0), (0, 1, 0)]
    shop.write_mesh(2, square, [(0, 1, 2, 3)], left=[(3, 0)], right=[(1, 2)])
    curved = shop.curve("--periodic", "left:right")
    checked = json.loads(shop.run("check", "curved.msh", shop.cad, "--json").stdout)
    for figures in (curved.report, checked):
        assert figures["gap_max"] == pytest.approx(0.004 / np.sqrt(2), rel=1e-3)
    last_step = [line for line in curved.output.splitlines() if line.startswith("degree")][-1]
    assert "largest gap 2.8e-03" in last_step and "largest gap 2.8e-03;" in curved.output
    assert "from the model itself" in curved.output
