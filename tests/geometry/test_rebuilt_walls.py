"""Meshes with no model: the walls are rebuilt, and then held against the shapes that were withheld."""

import gmsh
import numpy as np
import pytest
from geometry.shapes import (
    aerofoil,
    mesh_surface,
    occ,
    off_aerofoil,
    off_cylinder,
    off_sphere,
    off_torus,
    sampled_surface,
)


@pytest.fixture
def bare(shop):
    shop.cad = None
    return shop


def test_the_hollow_sphere_is_found_again_on_any_number_of_ranks(shop):
    shop.use("shell")
    shop.cad = None
    one, two = shop.curve("-p", 3), shop.curve("-p", 3, "-j", 2)
    assert off_sphere(one.nodes("wall")).max() < 1e-6
    assert np.abs(one.points - two.points).max() < 1e-5
    assert one.found() == (2, 0, 0)
    assert "geometry is a guess" in one.output
    assert all(group["rebuilt"] and group["lacks_cad"] for group in one.report["groups"])


@pytest.mark.parametrize("shape", ["sphere", "torus", "ellipsoid"])
def test_the_error_falls_as_the_fourth_power_of_the_size(bare, shape):
    """At degree 3, between the nodes. The fit is exact on a sphere, but not on the other two."""
    axes = np.array([1, 0.8, 0.6])
    off = {"sphere": off_sphere, "torus": off_torus, "ellipsoid": lambda points: off_sphere(points / axes)}[shape]
    sizes, errors = [], []
    for size in (0.28, 0.14, 0.07):
        solid = occ.addTorus(0, 0, 0, 1, 0.4) if shape == "torus" else occ.addSphere(0, 0, 0, 1)
        if shape == "ellipsoid":
            occ.dilate([(3, solid)], 0, 0, 0, *axes)
        mesh_surface(bare.mesh, size)
        sizes.append(bare.curve("-p", 3).report["cells"] ** -0.5)
        errors.append(np.sqrt(np.mean(off(sampled_surface(bare.folder / "curved.msh")[0]) ** 2)))
    assert np.polyfit(np.log(sizes), np.log(errors), 1)[0] > 3.95, errors


def test_planes_stay_flat_and_rims_round_and_vertices_on_the_surface(bare):
    occ.cut([(3, occ.addBox(-2, -2, 0, 4, 4, 1))], [(3, occ.addCylinder(0, 0, -1, 0, 0, 3, 1))])
    bare.generate(0.4)
    curved = bare.curve("-p", 4)
    assert curved.found() == (7, 14, 8)
    listed = bare.run("info", bare.mesh, "--feature-angle", 30).stdout
    assert (listed.count("on rebuilt face"), listed.count("on rebuilt edge")) == (7, 14)
    nodes = curved.nodes("wall")
    in_bore = np.hypot(nodes[:, 0], nodes[:, 1]) < 1.001
    assert off_cylinder(nodes[in_bore]).max() < 1e-5
    assert np.abs(nodes[~in_bore, :, None] - [[-2, 2], [-2, 2], [0, 1]]).min(axis=(1, 2)).max() < 1e-13
    kept = bare.curve("-p", 4, "--keep-vertices", "--no-repair")
    assert kept.report["gap_max"] < 1e-12


def test_the_tip_of_a_cone_is_a_corner(bare):
    occ.addCone(0, 0, 0, 0, 0, 2, 1, 0)
    bare.generate(0.25)
    curved = bare.curve("-p", 3)
    assert [0, 0, 2] in np.round(curved.report["geometry"]["corners"], 9).tolist()
    nodes = curved.nodes("wall")
    side = nodes[(nodes[:, 2] > 1e-9) & (nodes[:, 2] < 1.3)]  # the three faces round the tip show no cone
    assert np.abs(np.hypot(side[:, 0], side[:, 1]) - (1 - side[:, 2] / 2)).max() < 3e-3


def test_the_feature_angle_decides_on_a_fold(bare):
    """Two caps of spheres meet at 25 degrees."""
    shift = np.sin(np.radians(12.5))
    occ.intersect([(3, occ.addSphere(0, 0, shift, 1))], [(3, occ.addSphere(0, 0, -shift, 1))])
    bare.mesh = mesh_surface(bare.folder / "lens.stl", 0.1)
    assert bare.curve("--feature-angle", 40).found()[1] == 0
    assert bare.curve("--feature-angle", 15).found()[:2] == (2, 1)
    assert "between 0 and 180" in bare.attempt("--feature-angle", 180).stderr


@pytest.mark.parametrize(
    ("sides", "span", "corners"), [(8, None, 0), (6, None, 6), (8, [0, 1, 2], 0), (6, [0, 1, 2], 12)]
)
def test_an_octagon_is_a_circle_and_a_hexagon_is_not(bare, sides, span, corners):
    angles = np.arange(sides) * 2 * np.pi / sides
    dimension, points, cells, wall = o_grid(np.column_stack([np.cos(angles), np.sin(angles)]), span, 0.01)
    bare.write_mesh(dimension, points, cells, wall=wall)
    curved = bare.curve("-p", 4)
    assert curved.found()[2] == 2 * corners
    assert off_cylinder(curved.nodes("wall")).max() == pytest.approx(1 - np.cos(np.pi / 6) if corners else 0, abs=1e-3)


def o_grid(wall, span=None, first_height=1e-4):
    """Quads round a closed curve; or one row of hexes for each step of `span`."""
    count = len(wall)
    along = np.roll(wall, -1, 0) - np.roll(wall, 1, 0)
    normals = np.column_stack([along[:, 1], -along[:, 0]]) / np.linalg.norm(along, axis=1)[:, None]
    heights = [0, *np.geomspace(first_height, 0.05, 6)]
    ring = np.concatenate([wall + height * normals for height in heights])
    around = [(i, (i + 1) % count) for i in range(count)]
    quads = [[a + j, b + j, b + j + count, a + j + count] for j in range(0, 6 * count, count) for a, b in around]
    if span is None:
        return 2, np.column_stack([ring, 0 * ring[:, 0]]), quads, around
    starts, step = range(0, len(ring) * (len(span) - 1), len(ring)), len(ring)
    points = np.concatenate([np.column_stack([ring, z + 0 * ring[:, 0]]) for z in span])
    hexes = [[*(k + v for v in quad), *(k + step + v for v in quad)] for k in starts for quad in quads]
    return 3, points, hexes, [[k + a, k + b, k + step + b, k + step + a] for k in starts for a, b in around]


@pytest.mark.parametrize("span", [None, [0, 0.5, 1.5, 3]])
def test_a_stretched_wing_keeps_its_trailing_edge_and_does_not_ripple(bare, span):
    dimension, points, cells, wall = o_grid(aerofoil(64), span)
    bare.write_mesh(dimension, points, cells, wall=wall)
    curved = bare.curve("-p", 3)
    nodes = curved.nodes("wall")
    on_edge = np.hypot(nodes[:, 0] - 1, nodes[:, 1]) < 1e-12
    assert on_edge.sum() == (1 if span is None else 3 * len(span) - 2)
    chords = off_aerofoil((points[:64] + np.roll(points[:64], 1, 0)) / 2)
    assert off_aerofoil(nodes[~on_edge]).max() < chords.max() / 10


def half_sphere_in_a_far_field(shop, name_of):
    occ.addSphere(0, 0, 0, 1)
    shop.save_cad()
    occ.cut([(3, occ.addSphere(0, 0, 0, 4, angle1=0))], [(3, occ.addSphere(0, 0, 0, 1))])
    shop.generate(1.0, name_of)


def by_height(centre):
    return "symmetry" if centre[2] < 0.01 else "body" if centre[2] < 1 else "far"


@pytest.mark.parametrize("one_group", [False, True])
def test_a_curved_group_with_no_cad_keeps_its_shape_at_another_degree(shop, one_group):
    """The far field is bent into a shape that no fit to its vertices would find."""
    half_sphere_in_a_far_field(shop, (lambda centre: "far") if one_group else by_height)
    gmsh.open(str(shop.mesh))
    vertices = set(gmsh.model.mesh.getNodes()[0])
    gmsh.model.mesh.setOrder(2)
    for entity in gmsh.model.getEntities(2):
        for tag, point in zip(
            *(lambda tags, x, _: (tags, x.reshape(-1, 3)))(*gmsh.model.mesh.getNodes(*entity)), strict=True
        ):
            if tag not in vertices and np.linalg.norm(point) > 3 and point[2] > 1e-9:
                gmsh.model.mesh.setNode(int(tag), 4.02 * point / np.linalg.norm(point), [])
    gmsh.write(str(shop.mesh))
    given = np.linalg.norm(sampled_surface(shop.mesh)[0], axis=1).max()
    curved = shop.curve("-p", 4, "--keep-vertices")
    assert "keep the curved shape" in curved.output
    assert given > 4.015
    assert np.linalg.norm(sampled_surface(shop.folder / "curved.msh")[0], axis=1).max() == pytest.approx(
        given, abs=2e-3
    )
    body = curved.points[np.linalg.norm(curved.points, axis=1) < 1.001]
    assert off_sphere(body).max() < 1e-10


def test_a_curved_mesh_with_no_model_rises_in_degree(shop):
    shop.use("shell")
    shop.curve("-p", 3)
    shop.mesh, shop.cad = (shop.folder / "curved.msh").rename(shop.folder / "cubic.msh"), None
    curved = shop.curve("-p", 5)
    assert not any(group["rebuilt"] for group in curved.report["groups"])
    assert off_sphere(curved.nodes("wall")).max() < 2e-3


def test_one_group_is_rebuilt_while_the_others_use_cad(shop):
    half_sphere_in_a_far_field(shop, by_height)
    assert off_sphere(shop.curve("-p", 3).nodes("far"), 4).max() > 0.02
    curved = shop.curve("-p", 3, case='rebuild = ["far"]')
    assert off_sphere(curved.nodes("far"), 4).max() < 1e-4
    assert off_sphere(curved.nodes("body")).max() < 1e-10
    assert [group["name"] for group in curved.report["groups"] if group["rebuilt"]] == ["far"]
    (shop.folder / "curved.msh").unlink()
    assert "'sky'" in shop.refusal(case='rebuild = ["sky"]')


def test_a_coarse_leading_edge_is_left_alone_and_periodic_sides_still_match(shop):
    shop.use("sector")
    shop.cad = None
    curved = shop.curve("-p", 3)
    assert "too coarse for their shape to be guessed" in curved.output and curved.report["quality_min"] > 0.9
    [pair] = curved.report["geometry"]["periodic"]
    radii = [np.sort(np.hypot(*curved.nodes(pair[side])[:, :2].T)) for side in ("source", "copy")]
    assert np.abs(radii[0] - radii[1]).max() < 1e-10


def test_a_run_with_no_model_resumes_only_with_its_own_feature_angle(shop):
    shop.use("shell")
    shop.cad = None
    first = shop.curve("--checkpoint", "saved")
    again = shop.curve("--checkpoint", "saved")
    assert "Resuming" in again.output and np.abs(first.points - again.points).max() < 1e-5
    assert "set of options" in shop.attempt("--checkpoint", "saved", "--feature-angle", 50).stderr
