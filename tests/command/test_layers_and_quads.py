"""Hexes, quads and thin layers."""

import itertools
import json

import gmsh
import numpy as np
import pytest


def test_thirty_layers_of_hexes_round_a_sphere_keep_their_first_height(shop):
    radii = 1 + np.concatenate([[0], np.cumsum(1e-4 * 1.3 ** np.arange(30))])
    occ = gmsh.model.occ
    occ.cut([(3, occ.addSphere(0, 0, 0, radii[-1]))], [(3, occ.addSphere(0, 0, 0, 1))])
    shop.save_cad()
    numbers, quads = {}, []
    for axis, side, i, j in itertools.product(range(3), (-2, 2), range(-2, 2), range(-2, 2)):
        corners = (tuple(np.roll((side, i + a, j + b), axis)) for a, b in ((0, 0), (1, 0), (1, 1), (0, 1)))
        quads.append([numbers.setdefault(corner, len(numbers)) for corner in corners])
    quads, directions = np.array(quads), np.tan(np.array(list(numbers)) * np.pi / 8)
    directions = directions / np.linalg.norm(directions, axis=1)[:, None]
    layers = [quads + k * len(numbers) for k in range(len(radii))]
    hexes = np.concatenate([np.hstack(pair) for pair in itertools.pairwise(layers)])
    shop.write_mesh(3, np.concatenate([r * directions for r in radii]), hexes, wall=layers[0], far=layers[-1])
    curved = shop.curve("-p", 4, "--residual-tolerance", 1e-6)
    assert abs(np.linalg.norm(curved.nodes("wall"), axis=1) - 1).max() < 1e-10
    gmsh.open(str(shop.folder / "curved.msh"))
    tags, nodes = gmsh.model.mesh.getElementsByType(93)
    cells = curved.points[nodes.reshape(len(tags), -1)[np.argsort(tags)[: len(quads)]] - 1]
    u, v, w = np.round(np.reshape(gmsh.model.mesh.getElementProperties(93)[4], (-1, 3)), 6).T
    order = np.lexsort((u, v, w))
    first = np.linalg.norm(cells[:, order[-25:]] - cells[:, order[:25]], axis=2) / 1e-4
    # Single nodes stray more, where the straight wall had its kinks.
    assert 0.85 < np.median(first) < 1.15
    assert 2 / 3 < first.min() < first.max() < 3 / 2
    (wall,) = (group for group in curved.report["groups"] if group["name"] == "wall")
    assert (wall["wall_spacing_min"], wall["wall_spacing_max"]) == pytest.approx((first.min(), first.max()), rel=0.05)


def square(shop, side):
    gmsh.model.occ.addRectangle(0, 0, 0, side, side)
    shop.save_cad()
    points = [(side * i / 2, side * j / 2, 0) for j in range(3) for i in range(3)]
    return points, [(k, k + 1, k + 4, k + 3) for k in (0, 1, 3, 4)]


def area_of(shop):
    done = shop.run("check", "curved.msh", "--json")
    assert done.returncode == 0
    return json.loads(done.stdout)["volume"]


def test_tangled_quads_are_named(shop):
    points, quads = square(shop, 1)
    points[4] = (1.5, 0.5, 0)
    shop.write_mesh(2, points, quads)
    assert "quad 2 at" in shop.refusal()


def test_reversed_quads_are_turned_one_by_one(shop):
    points, quads = square(shop, 2)
    shop.write_mesh(2, points, [quads[0][::-1], quads[1], quads[2], quads[3][::-1]])
    assert shop.curve("-p", 3).report["turned"] == 2
    assert area_of(shop) == pytest.approx(4, abs=1e-12)


def test_a_clockwise_disc_comes_out_counter_clockwise(shop):
    gmsh.model.occ.addDisk(0, 0, 0, 1, 1)
    shop.save_cad()
    points = [(np.cos(a), np.sin(a), 0) for a in np.arange(6) * np.pi / 3]
    shop.write_mesh(2, [*points, (0, 0, 0)], [(6, (i + 1) % 6, i) for i in range(6)])
    shop.curve()
    assert area_of(shop) == pytest.approx(3.134, abs=1e-3)


@pytest.mark.parametrize("bend", [0.1, 0.6])
def test_a_bent_pyramid_has_its_known_jacobian(curvet, tool, shop, bend):
    """The map (x + b y^2, y + b x^2, z) has the determinant 1 - 4 b^2 x y, with x and y in [-1, 1]."""
    quartic_pyramid = 119
    x, y, z = np.reshape(gmsh.model.mesh.getElementProperties(quartic_pyramid)[4], (-1, 3)).T
    tags = range(1, len(x) + 1)
    gmsh.model.addDiscreteEntity(3, 1)
    gmsh.model.mesh.addNodes(3, 1, tags, np.c_[x + bend * y**2, y + bend * x**2, z].ravel())
    gmsh.model.mesh.addElementsByType(1, quartic_pyramid, [1], tags)
    gmsh.write(str(shop.mesh))
    known = (1 - 4 * bend**2) / (1 + 4 * bend**2)
    ours = json.loads(curvet("check", shop.mesh, "--json", status=0 if known > 0 else 3).stdout)
    judged = json.loads(tool("judge.py", shop.mesh))
    assert ours["invalid"] == judged["invalid"] == int(known < 0)
    assert judged["jacobian_min"] == pytest.approx(known, abs=0.03)
    if known > 0:
        assert ours["jacobian_min"] == pytest.approx(known, abs=5e-3)
