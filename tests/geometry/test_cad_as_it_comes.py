"""Models in another place or with holes; meshes with inner faces, hanging nodes, or in another plane."""

import json

import gmsh
import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy.spatial import cKDTree
from scipy.spatial.transform import Rotation

occ = gmsh.model.occ
MOTIONS = {
    "shifted": ((0, 0, 0), (0.3, 0, 0)),
    "far away": ((0, 0, 0), (40, -70, 9)),
    "a quarter turn": ((np.pi / 2, 0, 0), (0, 0, 0)),
    "turned and shifted": ((0.4, -1.1, 2.0), (5, 6, -7)),
}


def move_mesh(shop, turn, shift, scale=1):
    """Returns the map back to where the mesh was."""
    rotation = Rotation.from_rotvec(turn)
    lines = shop.mesh.read_text().splitlines()
    for k in range(lines.index("$Nodes") + 2, lines.index("$EndNodes")):
        tag, *point = lines[k].split()
        lines[k] = " ".join([tag, *map(str, scale * rotation.apply(np.array(point, float)) + shift)])
    shop.mesh.write_text("\n".join(lines) + "\n")
    return lambda points: rotation.inv().apply(points - shift) / scale


def generate(shop, *arguments):
    gmsh.option.setNumber("Mesh.MshFileVersion", 2.2)
    shop.generate(*arguments)


def radii(points, centre=0):
    return np.linalg.norm(points - centre, axis=1)


def make_plate(shop):
    occ.cut([(3, occ.addBox(0, 0, 0, 8, 4, 1))], [(3, occ.addCylinder(2, 1.5, -1, 0, 0, 3, 0.8))])
    shop.save_cad(keep=True)
    generate(shop, 0.6, lambda centre: "hole" if np.allclose(centre, (2, 1.5, 0.5)) else "outside")


@pytest.mark.parametrize("motion", MOTIONS)
def test_a_model_in_another_position_is_found_and_reported(shop, motion):
    make_plate(shop)
    back = move_mesh(shop, *MOTIONS[motion])
    curved = shop.curve("--write-config", "found.toml")
    assert_allclose(radii(back(curved.nodes("hole"))[:, :2], (2, 1.5)), 0.8, atol=1e-9)
    assert "another position" in curved.output
    turn, shift = MOTIONS[motion]
    assert_allclose(curved.report["cad_motion"], np.c_[Rotation.from_rotvec(turn).as_matrix(), shift], atol=1e-8)
    assert_allclose(shop.curve("--config", "found.toml").points, curved.points, atol=1e-6)
    assert json.loads(shop.run("check", "curved.msh", shop.cad, "--json").stdout)["gap_max"] < 1e-5


def test_position_and_units_are_found_together(shop):
    make_plate(shop)
    back = move_mesh(shop, *MOTIONS["turned and shifted"], scale=1e-3)
    curved = shop.curve("-j", 2)
    assert curved.report["cad_scale"] == 1e-3
    assert_allclose(radii(back(curved.nodes("hole"))[:, :2], (2, 1.5)), 0.8, atol=1e-8)


def test_a_turned_body_is_found_inside_a_far_field_with_no_cad(shop):
    ring = occ.addTorus(0, 0, 0, 1, 0.4)
    shop.save_cad(keep=True)
    occ.cut([(3, occ.addBox(-3, -3, -2, 7, 6, 4))], [(3, ring)])
    generate(shop, 0.45, lambda centre: "ring" if np.linalg.norm(centre) < 0.1 else "far")
    assert shop.curve().report["cad_motion"] == np.eye(3, 4).tolist()
    back = move_mesh(shop, *MOTIONS["turned and shifted"])
    x = back(shop.curve().nodes("ring"))
    assert_allclose(np.hypot(radii(x[:, :2]) - 1, x[:, 2]), 0.4, atol=1e-8)


def test_two_positions_that_fit_alike_are_refused_until_one_is_set(shop):
    occ.addDisk(0, 0, 0, 1, 1)
    shop.save_cad()
    occ.cut([(2, occ.addRectangle(3, -3, 0, 12, 6))], [(2, occ.addDisk(x, 0, 0, 1, 1)) for x in (6, 12)])
    generate(shop, 0.3, lambda centre: {6: "first", 12: "second"}.get(round(centre[0]), "far"))
    assert "position" in shop.refusal()
    assert "no mirror" in shop.refusal(case="cad_motion = [[-1, 0, 0, 6], [0, 1, 0, 0], [0, 0, 1, 0]]")
    assert "three rows" in shop.refusal(case="cad_motion = [[1, 0, 0]]")
    curved = shop.curve(case="cad_motion = [[1, 0, 0, 12], [0, 1, 0, 0], [0, 0, 1, 0]]")
    assert_allclose(radii(curved.nodes("second"), (12, 0, 0)), 1, atol=1e-10)
    assert radii(curved.nodes("first"), (6, 0, 0)).min() < 0.995


def test_a_thin_face_that_the_model_lacks_is_not_pulled_onto_its_neighbours(shop):
    """A wedge with a blunt edge, 0.02 high, that has no CAD face."""
    corners = [occ.addPoint(x, y, 0) for x, y in [(0, -0.5), (3, -0.01), (3, 0.01), (0, 0.5)]]
    outline = occ.addCurveLoop([occ.addLine(corners[k - 1], corners[k]) for k in range(4)])
    occ.extrude([(2, occ.addPlaneSurface([outline]))], 0, 0, 2)
    shop.save_cad("whole.brep", keep=True)
    generate(shop, 0.4)
    gmsh.open(str(shop.cad))
    occ.remove(occ.getEntities(3))
    occ.remove([face for face in occ.getEntities(2) if occ.getCenterOfMass(*face)[0] > 2.99])
    shop.save_cad()
    curved = shop.curve("-p", 3)
    (note,) = (note for note in curved.report["notes"] if "missing" in note)
    assert "'wall'" in note and "(3, " in note
    assert curved.report["quality_min"] > 0.999
    blunt = curved.points[curved.points[:, 0] > 3 - 1e-9]
    assert (abs(blunt[:, 1]) < 0.005).sum() >= 10


def test_a_hole_in_a_curved_model_keeps_its_vertices_and_has_no_step(shop):
    ball = occ.addSphere(0, 0, 0, 1)
    occ.fragment([(3, ball)], [(1, occ.addCircle(0, 0, 0.6, 0.8))])
    shop.save_cad("whole.brep", keep=True)
    generate(shop, 0.3)
    gmsh.open(str(shop.mesh))
    vertices = gmsh.model.mesh.getNodes()[1].reshape(-1, 3)
    gmsh.clear()
    occ.addSphere(0, 0, 0, 1, angle2=np.arcsin(0.6))
    occ.remove(occ.getEntities(3))
    occ.remove([face for face in occ.getEntities(2) if occ.getCenterOfMass(*face)[2] > 0.59])
    shop.save_cad()
    curved = shop.curve("-p", 3)
    assert any("missing" in note and "'wall'" in note for note in curved.report["notes"])
    nodes = curved.nodes("wall")
    assert_allclose(radii(nodes[nodes[:, 2] < 0.59]), 1, atol=1e-10)
    assert_allclose(radii(nodes), 1, atol=0.025)  # the flat faces sag by 0.02
    in_hole = vertices[(vertices[:, 2] > 0.65) & (radii(vertices) > 0.999)]
    assert len(in_hole) > 5 and cKDTree(nodes).query(in_hole)[0].max() < 1e-10
    assert curved.report["quality_min"] > 0.9


@pytest.mark.parametrize("whole_model", [True, False])
def test_an_unlisted_interface_is_curved_and_stays_unlisted(shop, whole_model):
    disk = occ.addDisk(0, 0, 0, 1, 1)
    shop.save_cad(keep=True)
    occ.fragment([(2, occ.addRectangle(-2, -2, 0, 4, 4))], [(2, disk)])
    shop.save_cad("whole.brep" if not whole_model else "model.brep", keep=True)
    shop.cad = shop.folder / "model.brep"
    for _, tag in gmsh.model.getEntities(2):
        gmsh.model.setPhysicalName(2, gmsh.model.addPhysicalGroup(2, [tag]), "in" if occ.getMass(2, tag) < 4 else "out")
    gmsh.option.setNumber("Mesh.MeshSizeMax", 0.6)
    gmsh.model.mesh.generate(2)
    gmsh.write(str(shop.mesh))
    curved = shop.curve("-p", 4, "-j", 2)
    assert list(curved.faces) == ["boundary"]
    gmsh.open(str(shop.folder / "curved.msh"))
    (inner,) = (each for each in gmsh.model.getPhysicalGroups(2) if gmsh.model.getPhysicalName(*each) == "in")
    (entity,) = gmsh.model.getEntitiesForPhysicalGroup(*inner)
    (kind,) = gmsh.model.mesh.getElementTypes(2, entity)
    points, weights = gmsh.model.mesh.getIntegrationPoints(kind, "Gauss8")
    determinants = gmsh.model.mesh.getJacobians(kind, points, entity)[1].reshape(-1, len(weights))
    assert (determinants @ weights).sum() == pytest.approx(np.pi, rel=1e-6)


def write_vane(shop):
    """Hexes on both sides of an arc of the unit circle, whose inner nodes are doubled. It spans the periodic z."""
    occ.extrude([(1, occ.addCircle(0, 0, 0, 1, angle1=0.4, angle2=1.6))], 0, 0, 1)
    shop.save_cad()
    angle, radius, z = np.meshgrid([0, 0.4, 0.7, 1.2, 1.6, 2], [0.5, 1, 1, 1.8], [0, 0.5, 1], indexing="ij")
    points = np.stack([radius * np.cos(angle), radius * np.sin(angle), z], axis=-1)
    n = np.arange(z.size).reshape(z.shape)
    n[[0, 1, 4, 5], 2] = n[[0, 1, 4, 5], 1]

    def quad(i, j, k):
        return [n[i, j, k], n[i, j + 1, k], n[i + 1, j + 1, k], n[i + 1, j, k]]

    places = [(i, j) for i in range(5) for j in (0, 2)]
    cells = [quad(i, j, k) + quad(i, j, k + 1) for i, j in places for k in (0, 1)]
    sides = {
        name: [[n[i, j, k], n[i + 1, j, k], n[i + 1, j, k + 1], n[i, j, k + 1]] for i in (1, 2, 3) for k in (0, 1)]
        for name, j in (("under", 1), ("over", 2))
    }
    ends = {name: [quad(i, j, k) for i, j in places] for name, k in (("low", 0), ("high", 2))}
    shop.write_mesh(3, points.reshape(-1, 3), cells, **sides, **ends)


@pytest.mark.parametrize("options", [(), ("-j", 2), ("--surface-angle", 0.1, "--degree", 2)])
def test_the_sides_of_a_baffle_stay_together_and_pair_across_periodic_sides(shop, options):
    write_vane(shop)
    curved = shop.curve("--periodic", "low:high", *options, case="degree = 3")
    assert (curved.report["cells"] > 20) == ("--surface-angle" in options)
    assert_allclose(radii(curved.nodes("under")[:, :2]), 1, atol=1e-10)
    assert cKDTree(curved.nodes("over")).query(curved.nodes("under"))[0].max() < 1e-10
    assert cKDTree(curved.nodes("high")).query(curved.nodes("low") + np.array([0, 0, 1]))[0].max() < 1e-10
    assert [(pair["source"], pair["copy"]) for pair in curved.report["geometry"]["periodic"]] == [("low", "high")]


@pytest.mark.parametrize("dimension", [2, 3])
def test_hanging_nodes_are_refused_with_a_place(shop, dimension):
    occ.addRectangle(0, 0, 0, 2, 2) if dimension == 2 else occ.addBox(0, 0, 0, 2, 2, 1)
    shop.save_cad()
    plan = [(0, 0), (1, 0), (1, 2), (0, 2), (2, 0), (2, 1), (1, 1), (2, 2)]
    cells = np.array([(0, 1, 2, 3), (1, 4, 5, 6), (6, 5, 7, 2)])
    points = [(x, y, z) for z in range(dimension - 1) for x, y in plan]
    shop.write_mesh(dimension, points, cells if dimension == 2 else np.hstack([cells, cells + 8]))
    assert "hanging nodes, as at (1, 1, " in shop.refusal()


@pytest.mark.parametrize("turn_model", [True, False])
@pytest.mark.parametrize("motion", ["a quarter turn", "turned and shifted"])
def test_a_plane_mesh_is_curved_in_its_own_plane(shop, motion, turn_model):
    turn, shift = MOTIONS[motion]

    def ring():
        return occ.cut([(2, occ.addRectangle(-2, -3, 0, 7, 5))], [(2, occ.addDisk(0, 0, 0, 1, 1))])[0]

    ring()
    generate(shop, 0.7, lambda centre: "hole" if np.linalg.norm(centre) < 0.1 else "far")
    shape = ring()
    if turn_model:
        occ.rotate(shape, 0, 0, 0, *turn, np.linalg.norm(turn))
        occ.translate(shape, *shift)
    shop.save_cad()
    back = move_mesh(shop, turn, shift)
    curved = shop.curve("-p", 3, "--report", "report.html")
    assert_allclose(back(curved.points)[:, 2], 0, atol=1e-12)
    assert_allclose(radii(back(curved.nodes("hole"))), 1, atol=1e-9)
    assert ("another position" in curved.output) != turn_model
    assert shop.run("convert", "curved.msh", "curved.cgns").returncode == 0
    checked = json.loads(shop.run("check", "curved.cgns", shop.cad, "--json").stdout)
    assert checked["invalid"] == 0 and checked["volume"] == pytest.approx(35 - np.pi, rel=1e-4)
    assert "plane z = constant" in shop.run("convert", "curved.msh", "curved.su2").stderr
