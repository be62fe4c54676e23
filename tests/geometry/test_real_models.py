"""Models and meshes as they come: unsewn, placed, overlapping, partly missing, or damaged."""

import gzip

import gmsh
import numpy as np
import pytest
from numpy.testing import assert_allclose

occ = gmsh.model.occ


def radii(points, centre=0):
    return np.linalg.norm(points - centre, axis=1)


def ball_in_a_box(shop, size=0.5):
    occ.cut([(3, occ.addBox(-2, -2, -2, 4, 4, 4))], [(3, occ.addSphere(0, 0, 0, 1))])
    shop.generate(size, lambda centre: "wall" if np.linalg.norm(centre) < 1 else "far")


def test_a_symmetry_plane_with_no_cad_cuts_the_body_along_a_wire(shop):
    occ.addSphere(0, 0, 0, 1)
    shop.save_cad(keep=True)
    occ.cut([(3, occ.addBox(-2, -2, 0.3, 4, 4, 2))], [(3, 1)])
    shop.generate(0.5, lambda c: "symmetry" if c[2] < 0.31 else "wall" if c[2] < 1 else "far")
    curved = shop.curve("-p", "3")
    assert_allclose(radii(curved.nodes("wall")), 1, atol=1e-10)
    assert_allclose(curved.nodes("symmetry")[:, 2], 0.3, atol=1e-10)
    assert_allclose(abs(curved.nodes("far") - (0, 0, 0.3)).max(axis=1), 2, atol=1e-10)
    assert curved.found() == (7, 13, 8)
    assert {group["name"] for group in curved.report["groups"] if group["lacks_cad"]} == {"symmetry", "far"}
    assert "no CAD lies under the faces of 'symmetry'" in curved.output


def test_a_curved_far_field_with_no_cad_stays_as_it_is(shop):
    shop.use("shell")
    occ.addSphere(0, 0, 0, 1)
    shop.save_cad()
    curved = shop.curve()
    assert_allclose(radii(curved.nodes("wall")), 1, atol=1e-10)
    far = curved.faces["farfield"]
    assert_allclose(far[:, 3], (far[:, 0] + far[:, 1]) / 2, atol=1e-10)
    assert_allclose(radii(far[:, 0]), 4, atol=1e-10)


def test_solids_that_overlap_meet_along_a_wire(shop):
    centres = np.array([(-0.6, 0, 0), (0.6, 0, 0)])
    balls = [(3, occ.addSphere(*centre, 1)) for centre in centres]
    shop.save_cad(keep=True)
    occ.fuse(balls[:1], balls[1:])
    shop.generate(0.45)
    curved = shop.curve()
    nodes = curved.nodes("wall")
    assert_allclose(np.minimum(*(radii(nodes, centre) for centre in centres)), 1, atol=1e-10)
    assert curved.found() == (2, 1, 0)


def test_nodes_slide_over_the_gaps_of_an_unsewn_model(shop):
    for i in range(3):
        piece = occ.addSphere(0, 0, 0, 1, angle3=2 * np.pi / 3 - 1e-3)
        occ.rotate([(3, piece)], 0, 0, 0, 0, 0, 1, 0.2 + i * 2 * np.pi / 3)
    occ.remove(occ.getEntities(3))
    occ.synchronize()
    occ.remove([face for face in gmsh.model.getEntities(2) if gmsh.model.getType(*face) == "Plane"], recursive=True)
    shop.save_cad()
    ball_in_a_box(shop)
    curved = shop.curve("-p", "3")
    assert_allclose(radii(curved.nodes("wall")), 1, atol=1e-10)
    assert [s["cad_faces"] for s in curved.report["geometry"]["surfaces"] if s["groups"] == ["wall"]] == [[1, 2, 3]]


def test_parts_stand_where_the_assembly_puts_them(shop):
    occ.addCylinder(0, 0, 0, 0, 0, 1, 0.5)
    shop.save_cad()
    # Give the shape a location: a quarter turn about y, and a shift.
    text = shop.cad.read_text().replace("Locations 0", "Locations 1\n1\n0 0 1 5\n0 1 0 2\n-1 0 0 0")
    shop.cad.write_text(text[: text.rindex("+1 0")] + "+1 1\n")
    occ.addCylinder(5, 2, 0, 1, 0, 0, 0.5)
    shop.generate(0.3, lambda centre: "wall" if abs(centre[0] - 5.5) < 0.1 else "ends")
    curved = shop.curve()
    assert_allclose(radii(curved.nodes("wall")[:, 1:], (2, 0)), 0.5, atol=1e-10)
    assert curved.found() == (3, 2, 0)


@pytest.mark.parametrize("closed", [True, False], ids=["interface", "baffle"])
def test_inner_faces_are_curved_onto_their_cad(shop, closed):
    inner = [(3, occ.addSphere(0, 0, 0, 1, angle1=-np.pi / 2 if closed else 0))]
    if not closed:
        occ.remove(inner)
        occ.synchronize()
        occ.remove([face for face in gmsh.model.getEntities(2) if gmsh.model.getType(*face) == "Plane"])
        inner = occ.getEntities(2)
    occ.fragment([(3, occ.addBox(-2, -2, -2, 4, 4, 4))], inner)
    shop.save_cad(keep=True)
    shop.generate(0.6, lambda centre: "inner" if np.linalg.norm(centre) < 1 else "far")
    curved = shop.curve()
    assert_allclose(radii(curved.nodes("inner")), 1, atol=1e-10)
    assert curved.found() == (7, 12 if closed else 13, 8)


def test_an_inner_face_with_no_cad_moves_with_the_cells(shop):
    occ.addDisk(0, 0, 0, 1, 1)
    shop.save_cad(keep=True)
    occ.fragment([(2, 1)], [(1, occ.addLine(occ.addPoint(-0.8, 0.6, 0), occ.addPoint(0.8, 0.6, 0)))])
    shop.generate(0.6, lambda centre: "cut" if abs(centre[1] - 0.6) < 1e-9 else "wall")
    curved = shop.curve()
    assert_allclose(radii(curved.nodes("wall")), 1, atol=1e-10)
    assert abs(curved.nodes("cut")[:, 1] - 0.6).max() > 1e-4


def test_nodes_keep_to_their_side_of_a_thin_blade(shop):
    """The blade is an arc 0.002 thick, and the middles of the edges lie nearer to its other side."""
    arcs = [(2, occ.addDisk(0, 0, 0, radius, radius)) for radius in (1.002, 1)]
    blade, _ = occ.intersect(occ.cut(arcs[:1], arcs[1:])[0], [(2, occ.addRectangle(-0.7, 0, 0, 1.4, 2))])
    occ.cut([(2, occ.addRectangle(-2, -1, 0, 4, 4))], blade)
    shop.save_cad(keep=True)
    shop.generate(0.3, lambda centre: "blade" if abs(centre[0]) < 0.1 and 0 < centre[1] < 2 else "rest")
    blade = shop.curve("-p", "3").faces["blade"]
    distances = np.linalg.norm(blade, axis=2)
    assert_allclose(distances, np.broadcast_to(distances[:, :1], distances.shape), atol=1e-10)
    assert set(distances.round(6).ravel()) == {1, 1.002}


def test_a_2d_mesh_may_lie_above_its_model(shop):
    occ.addDisk(0, 0, 0, 1, 1)
    shop.save_cad()
    occ.addDisk(0, 0, 3, 1, 1)
    shop.generate(0.5)
    assert_allclose(radii(shop.curve().nodes("wall")[:, :2]), 1, atol=1e-10)


SAVED = {
    "crlf": lambda text: text.replace("\n", "\r\n").encode(),
    "utf-8 mark": lambda text: text.encode("utf-8-sig"),
    "utf-16": lambda text: text.encode("utf-16"),
    "gzip": lambda text: gzip.compress(text.encode()),
}


@pytest.mark.parametrize("name", ["model.step", "model.iges", "model.brep"])
def test_a_model_reads_the_same_however_it_was_saved_and_is_refused_when_cut(shop, name):
    occ.addCylinder(0, 0, 0, 0, 0, 1, 0.5)
    shop.save_cad(name.replace("iges", "step"), keep=True)
    shop.generate(0.4)
    if name.endswith("iges"):
        shop.cad = shop.cad_sample("cylinder.iges")
    text = shop.cad.read_text()
    shop.cad = shop.folder / name
    shop.cad.write_text(text[: len(text) // 2])
    assert f"{name}: the {name[6:].upper()} file is cut short" in shop.refusal()
    shop.cad.write_text(text)
    clean = shop.curve("--quiet")
    assert clean.output == ""
    for save in SAVED.values():
        shop.cad.write_bytes(save(text))
        assert_allclose(shop.curve().points, clean.points, atol=1e-14)


@pytest.mark.parametrize("entity", ["VERTEX_POINT", "CYLINDRICAL_SURFACE"])
def test_a_model_that_lacks_an_entity_is_refused_without_a_crash(shop, entity):
    occ.addCylinder(0, 0, 0, 0, 0, 1, 0.5)
    shop.save_cad("model.step", keep=True)
    shop.generate(0.4)
    shop.cad.write_text("\n".join(line for line in shop.cad.read_text().splitlines() if entity not in line))
    assert "damaged" in shop.refusal()


@pytest.mark.parametrize(("content", "cause"), [(b"", "is empty"), (b"solid cube\n", "not a STEP, IGES or BREP")])
def test_a_file_that_is_no_model_is_refused(shop, content, cause):
    shop.use("shell")
    shop.cad = shop.folder / "model.step"
    shop.cad.write_bytes(content)
    message = shop.refusal()
    assert "model.step" in message
    assert cause in message


def test_the_model_of_another_part_is_refused_by_both_names(shop):
    shop.use("wing")
    shop.cad = shop.cad.parents[1] / "shell" / "model.step"
    message = shop.refusal("-j", "2")
    assert "wing/mesh.msh" in message
    assert "shell/model.step" in message
