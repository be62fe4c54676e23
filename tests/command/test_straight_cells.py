"""Only the cells near a curved wall bend, and --mixed-degree writes the others as linear ones."""

import json
from collections import Counter

import gmsh
import numpy as np
import pytest

occ = gmsh.model.occ


def survey(path):
    """By Gmsh: the cells of each degree, those that are straight to 1e-9 of their size, the volume, and the nodes."""
    gmsh.option.setNumber("General.AbortOnError", 0)  # it complains of cubic prisms, but handles them
    gmsh.clear()
    gmsh.open(str(path))
    mesh, dimension = gmsh.model.mesh, gmsh.model.getDimension()
    tags, coordinates, _ = mesh.getNodes()
    points = coordinates.reshape(-1, 3)[np.argsort(tags)]
    degrees, straight, volume = Counter(), 0, 0
    for code in mesh.getElementTypes(dimension):
        name, _, degree, count, local, corners = mesh.getElementProperties(code)
        nodes = points[mesh.getElementsByType(code)[1].reshape(-1, count) - 1]
        local = np.pad(np.reshape(local, (count, -1))[:, :dimension], ((0, 0), (0, 3 - dimension)))
        hats = mesh.getBasisFunctions(mesh.getElementType(name.split()[0], 1), local.ravel(), "Lagrange")[1]
        bend = np.abs(nodes - np.reshape(hats, (count, corners)) @ nodes[:, :corners]).max(axis=(1, 2))
        straight += np.count_nonzero(bend < 1e-9 * np.ptp(nodes, axis=1).max(axis=1))
        degrees[degree] += len(nodes)
        places, weights = mesh.getIntegrationPoints(code, "Gauss9")
        determinants = np.reshape(mesh.getJacobians(code, places)[1], (-1, len(weights)))
        assert determinants.min() > 0
        volume += (determinants @ weights).sum()
    return degrees, straight, volume, len(points)


@pytest.mark.parametrize(("case", "degree", "share"), [("wing", 4, 0.5), ("patchwork", 3, 0.5), ("sector", 2, 0.2)])
def test_the_report_counts_the_cells_that_gmsh_finds_straight(shop, curve, case, degree, share):
    curved = curve(case, degree, "--binary")
    _, straight, _, _ = survey(curved.path)
    assert share * curved.report["cells"] <= curved.report["straight_cells"] <= straight
    assert straight < curved.report["straight_cells"] + 0.02 * curved.report["cells"]
    assert curved.report["quality_min"] > 0.7


def test_the_papers_method_bends_every_cell(curve):
    report = curve("shell", 2, "--method", "paper").report
    assert report["straight_cells"] == 0


@pytest.mark.parametrize("ranks", [1, 2])
def test_a_mesh_with_flat_walls_comes_out_as_it_went_in(shop, ranks):
    occ.addBox(0, 0, 0, 1, 2, 3)
    shop.save_cad(keep=True)
    shop.generate(0.5)
    report = shop.curve("-p", 5, "-j", ranks).report
    assert report["straight_cells"] == report["cells"] and report["quality_min"] == pytest.approx(1)
    _, straight, volume, _ = survey(shop.folder / "curved.msh")
    assert straight == report["cells"] and volume == pytest.approx(6, rel=1e-9)


@pytest.mark.parametrize("degree", [3, 4])
def test_straight_prisms_and_hexes_get_their_nodes_in_the_right_order(shop, degree):
    """Half of a plate with a hole is of quads, and both halves are drawn out."""
    halves = [(2, occ.addRectangle(x, -3, 0, 3, 6)) for x in (-3, 0)]
    plate = occ.fragment(occ.cut(halves, [(2, occ.addDisk(0, 0, 0, 0.7, 0.7))])[0], [])[0]
    occ.extrude(plate, 0, 0, 1, numElements=[2], recombine=True)
    occ.synchronize()
    gmsh.model.mesh.setRecombine(*plate[0])
    shop.save_cad(keep=True)
    shop.generate(0.5)
    shop.attempt("-p", degree)
    report = json.loads((shop.folder / "report.json").read_text())
    _, straight, volume, _ = survey(shop.folder / "curved.msh")
    assert report["converged"] and straight >= report["straight_cells"] > 0.7 * report["cells"]
    assert volume == pytest.approx(36 - np.pi * 0.49, rel=1e-5)
    checked = json.loads(shop.run("check", "curved.msh", "--json").stdout)
    assert report["jacobian_min"] == pytest.approx(checked["jacobian_min"], rel=0.01)


def test_a_bump_between_the_corners_and_the_middle_of_a_face_is_followed(shop):
    """The wave passes through the ends and the middle of the one face on it."""
    wave = [occ.addPoint(x, 0.03 * np.sin(2 * np.pi * x), 0) for x in np.linspace(0, 1, 21)]
    top = [occ.addPoint(x, 1, 0) for x in (1, 0)]
    occ.addSpline(wave)
    for ends in [(wave[-1], top[0]), top, (top[1], wave[0])]:
        occ.addLine(*ends)
    shop.save_cad()
    shop.write_mesh(2, [(0, 0, 0), (1, 0, 0), (1, 1, 0), (0, 1, 0)], [(0, 1, 2, 3)], wave=[(0, 1)])
    x, y, _ = shop.curve("-p", 4, "--no-repair").nodes("wave").T
    assert y == pytest.approx(0.03 * np.sin(2 * np.pi * x), abs=1e-4) and np.ptp(y) > 0.05


def test_a_thin_layer_on_a_saddle_moves_with_its_wall(shop):
    """The middle of the wall's one face lies on the surface z = 0.02 (x² - y²), and its edges sag by five layers."""
    line = np.linspace(-1, 1, 3)
    lift = {-1: 1, 0: -1, 1: 1}  # the Bézier coefficients of x²
    wall = occ.addBezierSurface([occ.addPoint(x, y, 0.02 * (lift[x] - lift[y])) for y in line for x in line], 3)
    occ.extrude([(2, wall)], 0, 0, 2)
    shop.save_cad()
    square = [(-1, -1), (1, -1), (1, 1), (-1, 1)]
    points = [(x, y, z) for z in (0, 0.004, 0.01, 2) for x, y in square]
    shop.write_mesh(3, points, [range(k, k + 8) for k in (0, 4, 8)], wall=[range(4)])
    curved = shop.curve("-p", 4)
    x, y, z = curved.nodes("wall").T
    assert z == pytest.approx(0.02 * (x * x - y * y), abs=1e-9) and curved.report["quality_min"] > 0.9


@pytest.fixture(scope="module")
def pair(curve):
    return [curve("sector", 4, *more) for more in ([], ["--mixed-degree", "-j", 2])]


def test_gmsh_finds_the_same_volume_at_mixed_degree(shop, pair):
    (_, straight, volume, nodes), (degrees, _, mixed_volume, mixed_nodes) = (survey(each.path) for each in pair)
    assert degrees[1] == pytest.approx(straight, rel=0.02) and degrees.total() == pair[1].report["cells"]
    assert mixed_volume == pytest.approx(volume, rel=1e-6) and mixed_nodes < 0.85 * nodes


@pytest.mark.parametrize(
    "output",
    ["a.msh --binary", "a.msh --msh-version 4.1", "a.msh --msh-version 4.1 --binary", "a.su2", "a.cgns"],
)
def test_a_mixed_file_reads_back_as_the_uniform_one(curvet, shop, pair, output):
    name, *options = output.split()
    uniform = pair[0]
    assert shop.run("convert", uniform.path, name, *options, "--mixed-degree").returncode == 0
    assert shop.run("convert", uniform.path, f"uniform_{name}", *options).returncode == 0
    assert (shop.folder / name).stat().st_size < 0.9 * (shop.folder / f"uniform_{name}").stat().st_size
    expected, found = (
        json.loads(curvet("check", each, uniform.model, "--linear", uniform.linear, "--json").stdout)
        for each in (uniform.path, shop.folder / name)
    )
    for key in ("cells", "degree", "invalid", "volume", "quality_min", "quality_mean", "surface_angle_max"):
        assert found[key] == pytest.approx(expected[key], rel=1e-9), key
    if name.endswith(".msh"):
        assert survey(shop.folder / name)[2] == pytest.approx(expected["volume"], rel=1e-9)


@pytest.mark.parametrize("output", ["a.msh --for pyfr", "a.msh --for mfem", "a.inp", "a.pvtu"])
def test_what_needs_one_degree_refuses_mixed_ones_before_the_solve(shop, output):
    shop.use("shell")
    done = shop.run("curve", shop.mesh, shop.cad, "-o", *output.split(), "--mixed-degree")
    assert done.returncode == 2 and "one degree" in done.stderr and "penalty" not in done.stdout


@pytest.mark.parametrize(("case", "degree"), [("wing", 4), ("patchwork", 6), ("prism_layers", 5)])
def test_the_memory_that_is_foreseen_is_within_a_quarter_of_the_peak(curve, case, degree):
    report = curve(case, degree, "--binary").report
    assert report["estimated_bytes"] == pytest.approx(report["peak_bytes"], rel=0.25)
