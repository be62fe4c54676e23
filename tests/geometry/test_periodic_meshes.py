import gmsh
import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy.spatial import cKDTree

occ = gmsh.model.occ


def mismatch(curved, source, copy, degrees=0, shift=0):
    c, s = np.cos(np.radians(degrees)), np.sin(np.radians(degrees))
    images = curved.nodes(source) @ np.array([[c, s, 0], [-s, c, 0], [0, 0, 1]]) + shift
    assert len(images) == len(curved.nodes(copy))
    return cKDTree(images).query(curved.nodes(copy))[0].max()


def write_ring(shop, angles, closed, names):
    """Hexes between the radii 1 and 2, 0.1 thick. The names are of the bottom, the top and any two sides."""
    points = [(r * np.cos(a), r * np.sin(a), z) for a in np.radians(angles) for z in (0, 0.1) for r in (1, 2)]
    pairs = [(4 * i, 4 * ((i + 1) % len(angles))) for i in range(len(angles) - (not closed))]
    hexes = [(a, a + 1, b + 1, b, a + 2, a + 3, b + 3, b + 2) for a, b in pairs]
    sides = [[(a, a + 1, a + 3, a + 2)] for a in (0, len(points) - 4)]
    faces = [[cell[:4] for cell in hexes], [cell[4:] for cell in hexes], *sides]
    shop.write_mesh(3, points, hexes, **dict(zip(names, faces, strict=False)))


def save_ring(shop, degrees):
    outer, inner = ([(3, occ.addCylinder(0, 0, 0, 0, 0, 0.1, r, angle=np.radians(degrees)))] for r in (2, 1))
    occ.cut(outer, inner)
    shop.save_cad()


def test_a_thin_ring_is_periodic_along_its_axis(shop):
    save_ring(shop, 360)
    write_ring(shop, range(0, 360, 45), True, ["periodic_z_l", "periodic_z_r"])
    curved = shop.curve()
    assert "degree 2" in curved.output
    assert mismatch(curved, "periodic_z_l", "periodic_z_r", shift=(0, 0, 0.1)) < 1e-12


@pytest.mark.parametrize("ranks", ["1", "2"])
def test_a_turn_and_a_shift_that_share_edges(shop, ranks):
    save_ring(shop, 120)
    write_ring(shop, [0, 15, 45, 85, 120], False, ["low", "high", "start", "end"])
    curved = shop.curve("-p", "3", "-j", ranks, "--periodic", "low:high", "--periodic", "end:start")
    assert mismatch(curved, "low", "high", shift=(0, 0, 0.1)) < 1e-11
    assert mismatch(curved, "start", "end", degrees=120) < 1e-11
    assert_allclose(np.linalg.norm(curved.nodes("low")[:, :2], axis=1).max(), 2, atol=1e-10)


@pytest.mark.parametrize("side", [0, 1])
def test_a_sector_stays_periodic_when_the_model_lacks_a_side(shop, side):
    shop.use("sector")
    occ.importShapes(str(shop.cad))
    occ.remove(occ.getEntities(3))
    centres = {face: occ.getCenterOfMass(*face) for face in occ.getEntities(2)}
    angles = {face: np.arctan2(y, x) for face, (x, y, z) in centres.items() if abs(z) < 0.3}
    occ.remove([(min, max)[side](angles, key=angles.get)])
    shop.save_cad()
    curved = shop.curve()
    assert [group["name"] for group in curved.report["groups"] if group["lacks_cad"]] == ["periodic_0_" + "lr"[side]]
    assert mismatch(curved, "periodic_0_l", "periodic_0_r", degrees=180 / 11) < 1e-10
    # The side with no CAD is curved all the same.
    faces = curved.faces["periodic_0_" + "lr"[side]]
    assert np.linalg.norm(faces[:, 3] - (faces[:, 0] + faces[:, 1]) / 2, axis=1).max() > 1e-4


def test_groups_that_do_not_match_are_refused(shop):
    shop.use("sector")
    assert "are not periodic" in shop.refusal("--periodic", "hub:shroud")
