"""An STL file, or a surface mesh, as the model."""

import json

import gmsh
import numpy as np
import pytest
from geometry.shapes import mesh_surface, occ, off_cylinder, off_torus

FACET = np.dtype([("normal", "<f4", 3), ("corners", "<f4", (3, 3)), ("attributes", "<u2")])


def read_stl(path):
    return np.frombuffer(path.read_bytes(), FACET, offset=84)["corners"].astype(float)


def write_stl(path, corners):
    facets = np.zeros(len(corners), FACET)
    facets["corners"] = corners
    path.write_bytes(bytes(80) + np.uint32(len(facets)).tobytes() + facets.tobytes())


def torus(shop, name="model.stl", size=0.08, **options):
    occ.addTorus(0, 0, 0, 1, 0.4)
    shop.generate(0.35)
    occ.addTorus(0, 0, 0, 1, 0.4)
    shop.cad = mesh_surface(shop.folder / name, size, **options)


@pytest.mark.parametrize(
    ("name", "options"),
    [("model.stl", {}), ("model.stl", {"binary": True}), ("model.vtk", {"quads": True}), ("model.msh", {"degree": 4})],
)
def test_the_model_is_smoothed_between_its_facets(shop, name, options):
    """The facets themselves lie up to 3e-3 from the torus."""
    torus(shop, name, **options)
    curved = shop.curve("-p", 3)
    assert off_torus(curved.nodes("wall")).max() < 5e-5
    assert curved.found() == (1, 0, 0)
    assert json.loads(shop.run("check", "curved.msh", shop.cad, "--json").stdout)["gap_max"] < 1e-8


def test_doubled_vertices_slivers_flipped_facets_and_holes(shop):
    torus(shop, binary=True)
    facets, random = read_stl(shop.cad), np.random.default_rng(1)
    random.shuffle(facets)
    facets[::3] = facets[::3, ::-1]
    cut, rest = facets[:40], facets[60:]  # so twenty are missing
    a, b, c = cut.transpose(1, 0, 2)
    middle = (a + b) / 2
    pieces = [np.stack(corners, axis=1) for corners in ((a, middle, c), (middle, b, c), (a, b, middle))]
    facets = np.concatenate([*pieces, rest, rest[:10]])
    write_stl(shop.cad, facets + random.normal(0, 2e-6, facets.shape))
    curved = shop.curve("-p", 3)
    assert curved.found() == (1, 0, 0)
    errors = off_torus(curved.nodes("wall"))
    assert np.median(errors) < 3e-5 and errors.max() < 3e-3  # the slivers' new vertices are off the torus by that


def test_the_long_facets_of_a_cad_export_with_another_unit_and_position(shop):
    occ.cut([(3, occ.addBox(-2, -2, 0, 5, 4.5, 1))], [(3, occ.addCylinder(0, 0, -1, 0, 0, 3, 1))])
    shop.generate(0.6)
    angles = np.linspace(0, 2 * np.pi, 49)[:-1] + np.pi / 48
    ring = np.column_stack([np.cos(angles), np.sin(angles)])
    box = np.array([[3, 2.5], [-2, 2.5], [-2, -2], [3, -2]])
    flat = [[ring[i - 1], ring[i], box[i // 12]] for i in range(48)] + [
        [box[k - 1], ring[12 * k - 1], box[k]] for k in range(4)
    ]
    facets = [[[*corner, z] for corner in corners] for corners in flat for z in (0, 1)]
    for loop in (ring, box):
        for a, b in zip(loop, np.roll(loop, 1, 0), strict=True):
            facets += [[[*a, 0], [*b, 0], [*b, 1]], [[*a, 0], [*b, 1], [*a, 1]]]
    shop.cad = shop.folder / "export.stl"
    write_stl(shop.cad, 25.4 * np.array(facets)[..., [1, 2, 0]] + [10, 20, 30])
    curved = shop.curve("-p", 3)
    assert curved.report["cad_scale"] == pytest.approx(1 / 25.4)
    assert curved.found() == (7, 14, 8)
    nodes = curved.nodes("wall")
    assert off_cylinder(nodes[np.hypot(nodes[:, 0], nodes[:, 1]) < 1.05]).max() < 5e-5


def test_a_broken_model_and_one_of_another_part_are_refused(shop):
    torus(shop, size=0.2, binary=True)
    whole = shop.cad.read_bytes()
    shop.cad.write_bytes(whole[: len(whole) // 2])
    assert "model.stl" in shop.refusal("-j", 2)
    gmsh.clear()
    occ.addBox(0, 0, 0, 1, 2, 3)
    mesh_surface(shop.cad, 1)
    assert "does not lie on the model" in shop.refusal()
