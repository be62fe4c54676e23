"""Seams, poles, kinks, units and holes: each has broken another curver."""

import itertools

import gmsh
import numpy as np
import pytest
from numpy.testing import assert_allclose

occ = gmsh.model.occ


def circle(degrees, z=0.0, radius=1.0):
    return [(radius * np.cos(a), radius * np.sin(a), z) for a in np.radians(degrees)]


def radii(points):
    return np.linalg.norm(points, axis=1)


def middle_of(faces, a, b):
    """The middle node of the quadratic edge that runs from near `a` to near `b`."""
    nodes = faces.reshape(-1, 3)
    return nodes[np.argmin(radii(nodes - (np.array(a) + b) / 2))]


def test_edges_at_and_across_a_cylinders_seam_take_the_short_way(shop):
    occ.addCylinder(0, 0, 0, 0, 0, 1, 1)
    shop.save_cad()
    others = list(range(30, 350, 20))
    low, high = circle([350, 0, *others]), circle([350, 10, *others], z=1.0)
    n = len(low)
    prisms = [(2 * n, i, (i + 1) % n, 2 * n + 1, n + i, n + (i + 1) % n) for i in range(n)]
    sides = [(i, (i + 1) % n, n + (i + 1) % n, n + i) for i in range(n)]
    shop.write_mesh(3, [*low, *high, (0, 0, 0), (0, 0, 1)], prisms, wall=sides)
    curved = shop.curve()
    for ring, expected in ((low, -5), (high, 0)):
        x, y, _ = middle_of(curved.faces["wall"], ring[0], ring[1])
        assert np.degrees(np.arctan2(y, x)) == pytest.approx(expected, abs=1)
    assert_allclose(radii(curved.nodes("wall")[:, :2]), 1, atol=1e-10)
    assert curved.found() == (3, 2, 0)


def test_the_edge_over_a_circles_start_has_its_middle_there(shop):
    occ.addCircle(0, 0, 0, 1)  # a bare curve, with no face
    shop.save_cad()
    rim = [(i, (i + 1) % 6) for i in range(6)]
    shop.write_mesh(2, [*circle(range(-30, 330, 60)), (0, 0, 0)], [(6, *edge) for edge in rim], wall=rim)
    curved = shop.curve()
    assert_allclose(curved.faces["wall"][0, 2], (1, 0, 0), atol=1e-5)  # nodes slide, to the solver's tolerance
    assert curved.found() == (1, 0, 0)


def test_cells_at_a_spheres_poles_are_curved_like_any_others(shop):
    corners = [(1, 0, 0), (-1, 0, 0), (0, 1, 0), (0, -1, 0), (0, 0, 1), (0, 0, -1), (0, 0, 0)]
    tets = [(6, *face) for face in itertools.product((0, 1), (2, 3), (4, 5))]
    shop.write_mesh(3, corners, tets, wall=[tet[1:] for tet in tets])
    gmsh.open(str(shop.mesh))
    gmsh.model.mesh.refine()
    gmsh.model.mesh.refine()
    tags, points, _ = gmsh.model.mesh.getNodes()
    points = points.reshape(-1, 3)[np.argsort(tags)]
    points *= (np.abs(points).sum(axis=1) / np.maximum(radii(points), 1e-30))[:, None]
    tets, wall = (gmsh.model.mesh.getElementsByType(kind)[1].astype(int) - 1 for kind in (4, 2))
    gmsh.clear()
    shop.write_mesh(3, points, tets.reshape(-1, 4), wall=wall.reshape(-1, 3))
    results = []
    for tilt in (0, 1):  # with the poles on two vertices, and then on none
        occ.rotate([(3, occ.addSphere(0, 0, 0, 1))], 0, 0, 0, 1, 2, 0, tilt)
        shop.save_cad()
        results.append(shop.curve("-p", "3"))
    assert_allclose(radii(results[0].nodes("wall")), 1, atol=1e-10)
    assert_allclose(results[0].points, results[1].points, atol=1e-7)
    assert results[0].report["quality_min"] == pytest.approx(results[1].report["quality_min"], abs=1e-6)


def test_a_vertex_just_past_a_splines_kink_goes_to_it(shop):
    start, kink, end = (occ.addPoint(x, y, 0) for x, y in ((0, 0), (1, 0), (1, 1)))
    occ.addBSpline([start, kink, end], degree=1)
    occ.addLine(end, start)
    shop.save_cad()
    points = [(0, 0, 0), (0.5, 0, 0), (1.0001, -0.0001, 0), (1, 0.5, 0), (1, 1, 0), (0.5, 0.5, 0)]
    wall = [(0, 1), (1, 2), (2, 3), (3, 4)]
    shop.write_mesh(2, points, [(5, *edge) for edge in wall], wall=wall)
    curved = shop.curve()
    assert [1, 0, 0] in curved.report["geometry"]["corners"]
    assert_allclose(curved.faces["wall"][1, 1], (1, 0, 0), atol=2e-12)
    x, y, _ = curved.nodes("wall").T
    assert np.minimum(abs(y), abs(x - 1)).max() < 2e-12


def test_a_crease_inside_one_spline_face_stays_sharp(shop):
    outline = [(0, 0), (1, 0), (1.2, 1), (0, 1)]

    def extrude(make_curves):
        points = [occ.addPoint(x, y, 0) for x, y in outline]
        curves = [*make_curves(points), occ.addLine(points[-1], points[0])]
        occ.extrude([(2, occ.addPlaneSurface([occ.addCurveLoop(curves)]))], 0, 0, 1)

    extrude(lambda points: [occ.addBSpline(points, degree=1)])
    shop.save_cad()
    extrude(lambda points: [occ.addLine(a, b) for a, b in itertools.pairwise(points)])
    shop.generate(0.4)
    curved = shop.curve()
    assert curved.found() == (6, 12, 8)
    assert curved.report["quality_min"] == pytest.approx(1, abs=1e-9)


def test_a_vertex_stays_on_a_cones_tip(shop):
    occ.addCone(0, 0, 0, 0, 0, 1, 1, 0)
    shop.save_cad(keep=True)
    shop.generate(0.35, lambda centre: "cone" if centre[2] > 0.1 else "base")
    curved = shop.curve("-p", "3")
    assert_allclose(curved.report["geometry"]["corners"], [(0, 0, 1)], atol=1e-12)
    nodes = curved.nodes("cone")
    assert_allclose(radii(nodes[:, :2]) + nodes[:, 2], 1, atol=1e-10)


def test_a_model_in_metres_and_one_in_millimetres_give_the_same_mesh(shop):
    occ.addSphere(0, 0, 0, 1)
    shop.save_cad("metres.step", keep=True)
    shop.cad.write_text(shop.cad.read_text().replace("SI_UNIT(.MILLI.,.METRE.)", "SI_UNIT($,.METRE.)"))
    shop.generate(0.5)
    metres = shop.curve()
    occ.addSphere(0, 0, 0, 1000)
    shop.save_cad("millimetres.step")
    millimetres = shop.curve()
    assert metres.report["cad_scale"] == millimetres.report["cad_scale"] == 1e-3
    assert_allclose(metres.points, millimetres.points, atol=1e-9)
    assert_allclose(radii(metres.nodes("wall")), 1, atol=1e-10)


def curve_plate(shop, columns, rows):
    """Unit squares, each with a hole of eight edges."""
    centres = [np.array((i + 0.5, j + 0.5, 0)) for i in range(columns) for j in range(rows)]
    loops = [occ.addCurveLoop([occ.addCircle(*centre, 0.25)]) for centre in centres]
    corners = [occ.addPoint(x, y, 0) for x, y in ((0, 0), (columns, 0), (columns, rows), (0, rows))]
    occ.addPlaneSurface([occ.addCurveLoop([occ.addLine(corners[i - 1], corners[i]) for i in range(4)]), *loops])
    shop.save_cad()
    numbers, quads, holes = {}, [], []
    ring = np.array(circle(range(0, 360, 45)))
    for centre in centres:
        inner, outer = (
            [numbers.setdefault(tuple(centre + offset), len(numbers)) for offset in offsets]
            for offsets in (0.25 * ring, 0.5 * np.round(ring))
        )
        quads += [(inner[k - 1], outer[k - 1], outer[k], inner[k]) for k in range(8)]
        holes += [(inner[k], inner[k - 1]) for k in range(8)]
    shop.write_mesh(2, list(numbers), quads, holes=holes)
    curved = shop.curve("-p", "3")
    assert_allclose(radii(curved.nodes("holes")[:, :2] % 1 - 0.5), 0.25, atol=1e-9)
    assert curved.found() == (len(centres) + 4, 0, 4)
    return curved.report


def test_ten_times_the_holes_take_ten_times_the_work(shop):
    few, many = curve_plate(shop, 10, 10), curve_plate(shop, 40, 25)
    assert many["peak_bytes"] < 10 * few["peak_bytes"]
    assert sum(step["linear"] for step in many["steps"]) < 2 * sum(step["linear"] for step in few["steps"])
