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


@pytest.mark.parametrize("lacking", ["periodic_0_l", "periodic_0_r"])
def test_a_passage_stays_periodic_when_the_model_lacks_a_side(shop, lacking):
    """The sides are the cylinder of radius 1 round (1.5, -1), and its image."""
    angle = np.pi / 4
    ends = [occ.addPoint(1.5 + x, -1 + np.sqrt(1 - x * x), 0) for x in (-0.5, 0.5)]
    arc = occ.addCircleArc(ends[0], occ.addPoint(1.5, -1, 0), ends[1])
    side = [part for part in occ.extrude([(1, arc)], 0, 0, 0.5) if part[0] == 2]
    top = occ.revolve(side, 0, 0, 0, 0, 0, 1, angle)[0]
    shop.save_cad(keep=True)
    c, s = np.cos(angle), np.sin(angle)
    gmsh.model.mesh.setPeriodic(2, [top[1]], [side[0][1]], [c, -s, 0, 0, s, c, 0, 0, 0, 0, 1, 0, 0, 0, 0, 1])
    centres = {"periodic_0_l": occ.getCenterOfMass(*side[0]), "periodic_0_r": occ.getCenterOfMass(*top)}
    shop.generate(0.25, lambda at: next((name for name in centres if np.allclose(centres[name], at)), "wall"))
    occ.importShapes(str(shop.cad))
    occ.remove(occ.getEntities(3))
    occ.remove([face for face in occ.getEntities(2) if np.allclose(occ.getCenterOfMass(*face), centres[lacking])])
    shop.save_cad()
    curved = shop.curve("-p", "3")
    assert [group["name"] for group in curved.report["groups"] if group["lacks_cad"]] == [lacking]
    assert mismatch(curved, "periodic_0_l", "periodic_0_r", degrees=45) < 1e-10
    assert_allclose(np.linalg.norm(curved.nodes("periodic_0_l")[:, :2] - (1.5, -1), axis=1), 1, atol=1e-9)


def test_groups_that_do_not_match_are_refused(shop):
    shop.use("sector")
    assert "are not periodic" in shop.refusal("--periodic", "hub:shroud")
