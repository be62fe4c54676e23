"""Our Exodus files, as VTK reads them."""

import itertools
import json
from pathlib import Path

import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy.io import netcdf_file


@pytest.fixture(scope="module")
def load_exodus(solvers_python):
    loader = Path(__file__).with_name("exodus_loader.py")
    return lambda path: json.loads(solvers_python(loader, path).splitlines()[-1])


def total(parts, key):
    return sum(part[key] for part in parts.values())


def with_named_sides(gmsh_api, path, dimension):
    """Give the cube of conftest.py a group for each side, and one for the corner at the origin."""
    lines = path.read_text().splitlines()
    gmsh_api.clear()
    gmsh_api.open(str(path))
    tags, coordinates, _ = gmsh_api.model.mesh.getNodes()
    x, y, z = coordinates.reshape(-1, 3).T
    if gmsh_api.model.mesh.getElementProperties(gmsh_api.model.mesh.getElementTypes()[0])[2] > 1:
        y = y - 0.2 * z * z
        x = x - 0.3 * y * y
    places = dict(zip(map(str, tags), np.transpose([x, y, z]).round(9), strict=True))
    names = ['0 40 "origin"', f'{dimension} 1 "block"']
    for axis, side in itertools.product(range(dimension), (0, 1)):
        names.append(f'{dimension - 1} {10 + 2 * axis + side} "{"xyz"[axis]}{side}"')
    rows = [line.split() for line in lines[lines.index("$Elements") + 2 : lines.index("$EndElements")]]
    for row in rows:
        corners = np.array([places[tag] for tag in row[5:]])
        for axis in np.flatnonzero(np.ptp(corners, axis=0)[:dimension] == 0):
            row[3] = row[4] = 10 + 2 * axis + int(corners[0, axis])
    rows.append([9999, 15, 2, 40, 40, next(tag for tag, place in places.items() if not place.any())])
    named = [*lines[:3], "$PhysicalNames", len(names), *names, "$EndPhysicalNames"]
    named += [*lines[lines.index("$Nodes") : lines.index("$Elements") + 1], len(rows)]
    path.write_text("\n".join(map(str, [*named, *(" ".join(map(str, row)) for row in rows), "$EndElements\n"])))
    return path


@pytest.mark.parametrize(
    ("kind", "degree"), [("mixed", 1), ("solid", 2), *itertools.product(["tets", "plane"], [1, 2])]
)
def test_vtk_finds_the_volume_the_nodes_and_the_sets(gmsh_api, bent, convert, describe, load_exodus, kind, degree):
    dimension = 2 if kind == "plane" else 3
    source = with_named_sides(gmsh_api, convert(bent(kind, degree), "faces.msh"), dimension)
    found, given = load_exodus(convert(source, "mesh.exo")), describe(source)
    blocks, sides = found["Element Blocks"], found["Side Sets"]
    assert sorted(block["cells"] for block in blocks.values()) == sorted(given["cell_shapes"].values())
    assert total(blocks, "size") == pytest.approx(1, abs=1e-6)
    if degree > 1:
        assert total(blocks, "misplaced") < 1e-6
        assert all("Quadratic" in name for part in blocks.values() for name in part["types"])
    whole = found["Element Blocks" if kind == "tets" else "Element Sets"]["block"]
    assert (whole["id"], whole["cells"]) == (1, given["cells"])
    assert total(sides, "cells") == given["faces"]
    for axis, side in itertools.product(range(dimension), (0, 1)):
        part = sides[f"{'xyz'[axis]}{side}"]
        assert part["id"] == 10 + 2 * axis + side
        assert_allclose(np.array(part["unbent" if degree > 1 else "points"])[:, axis], side, atol=1e-6)
    if (dimension, degree) != (2, 2):  # VTK takes any side of three nodes for a triangle
        assert sides["z1" if dimension == 3 else "y0"]["size"] == pytest.approx(1, abs=1e-6)
        assert all(("Quadratic" in name) == (degree > 1) for part in sides.values() for name in part["types"])
    assert (found["Node Sets"]["origin"]["id"], found["Node Sets"]["origin"]["points"]) == (40, [[0, 0, 0]])


def test_a_quadratic_pyramid_has_its_nodes_where_the_standard_puts_them(bent, curvet, tmp_path):
    """VTK knows no PYRAMID14, so this reads the arrays."""
    assert "misreads the 14-node pyramids" in curvet("convert", bent("mixed", 2), tmp_path / "mesh.exo").stdout
    with netcdf_file(tmp_path / "mesh.exo", mmap=False) as file:
        x, y, z = (file.variables[f"coord{axis}"][:] for axis in "xyz")
        (rows,) = (each[:] for each in file.variables.values() if getattr(each, "elem_type", "") == b"PYRAMID14")
    y = y - 0.2 * z * z
    nodes = np.transpose([x - 0.3 * y * y, y, z])[rows - 1]
    for node, corners in enumerate(["12", "23", "34", "41", "15", "25", "35", "45", "1234"], 5):
        assert_allclose(nodes[:, node], nodes[:, [int(corner) - 1 for corner in corners]].mean(1), atol=1e-12)
    assert np.linalg.det(nodes[:, [1, 3, 4]] - nodes[:, :1]) / 3 == pytest.approx([1 / 24] * 11)


def test_vtk_finds_shells_beams_overlaps_and_the_users_numbers(tmp_path, convert, load_exodus):
    (tmp_path / "deck.inp").write_text(
        "*NODE\n10,0,0,0\n20,1,0,0\n30,0,1,0\n40,0,0,1\n50,0,0,-2\n60,3,0,0\n70,3,1,0\n80,0,0,5\n"
        "*ELEMENT,TYPE=C3D4,ELSET=up\n7,10,20,30,40\n*ELEMENT,TYPE=C3D4,ELSET=down\n900,10,30,20,50\n"
        "*ELEMENT,TYPE=S4,ELSET=fin\n33,20,60,70,30\n*ELEMENT,TYPE=B31,ELSET=mast\n44,40,80\n"
        "*ELSET,ELSET=heated\nup,down\n*NSET,NSET=tips\n50,80\n*SURFACE,NAME=slope\n7,S3\n"
    )
    found = load_exodus(convert(tmp_path / "deck.inp", "mesh.e"))
    blocks = found["Element Blocks"]
    assert {name: block["element_numbers"] for name, block in blocks.items()} == {
        "up": [7],
        "down": [900],
        "fin": [33],
        "mast": [44],
    }
    assert_allclose([blocks[name]["size"] for name in ("up", "down", "fin", "mast")], [1 / 6, 1 / 3, 2.5, 4], rtol=1e-6)
    assert len({block["id"] for block in blocks.values()}) == 4
    assert dict(zip(blocks["mast"]["node_numbers"], blocks["mast"]["points"], strict=True)) == {
        40: [0, 0, 1],
        80: [0, 0, 5],
    }
    assert found["Element Sets"]["heated"]["element_numbers"] == [7, 900]
    assert found["Side Sets"]["slope"]["size"] == pytest.approx(3**0.5 / 2)
    assert sorted(found["Node Sets"]["tips"]["points"]) == [[0, 0, -2], [0, 0, 5]]
