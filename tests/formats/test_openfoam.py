"""A folder, and not a file, as the mesh of each command."""

import json
import math

import numpy as np
import pytest

SIDES = [(0, 2, 1), (0, 1, 3), (0, 3, 2), (1, 2, 3)]  # of a tet, wound outwards


@pytest.fixture(scope="module")
def case(gmsh_api, data, tmp_path_factory):
    """The shell between the radii 1 and 4, as an OpenFOAM case."""
    gmsh_api.clear()
    gmsh_api.open(str(data / "shell" / "mesh.msh"))
    tags, places, _ = gmsh_api.model.mesh.getNodes()
    points = np.reshape(places, (-1, 3))[np.argsort(tags)]
    tets = np.searchsorted(np.sort(tags), gmsh_api.model.mesh.getElementsByType(4)[1]).reshape(-1, 4)
    faces = {}  # the corners, the owner and any neighbour
    for cell, tet in enumerate(tets):
        for side in tet[np.array(SIDES)].tolist():
            faces.setdefault(frozenset(side), [side]).append(cell)
    inner = [face for face in faces.values() if len(face) == 3]
    wall, far = (
        [face for face in faces.values() if len(face) == 2 and (np.linalg.norm(points[face[0][0]]) < 2) == is_near]
        for is_near in (True, False)
    )
    lists = {
        "points": ["({!r} {!r} {!r})".format(*point) for point in points.tolist()],
        "faces": ["3({} {} {})".format(*face[0]) for face in inner + wall + far],
        "owner": [face[1] for face in inner + wall + far],
        "neighbour": [face[2] for face in inner],
        "boundary": [
            f"wall {{ type wall; nFaces {len(wall)}; startFace {len(inner)}; }}",
            f"farfield {{ type patch; nFaces {len(far)}; startFace {len(inner + wall)}; }}",
        ],
    }
    root = tmp_path_factory.mktemp("foam") / "shell v1.2"
    (root / "constant/polyMesh").mkdir(parents=True)
    for name, items in lists.items():
        body = "\n".join(map(str, items))
        (root / "constant/polyMesh" / name).write_text(f"FoamFile {{ format ascii; }}\n{len(items)}\n(\n{body}\n)\n")
    return root


def face_counts(description):
    return {group["name"]: group["elements"] for group in description["groups"] if group["dimension"] == 2}


def test_info_and_convert_find_the_mesh_that_gmsh_wrote(case, convert, describe, data):
    source = describe(data / "shell" / "mesh.msh")
    for found in (describe(case), describe(convert(f"{case}/", "a.su2"))):
        assert (found["cells"], found["volume"]) == (source["cells"], pytest.approx(source["volume"]))
        assert face_counts(found) == face_counts(source)


def test_curve_and_check(case, curvet, describe, data, tmp_path):
    model, curved, page = data / "shell" / "model.step", tmp_path / "curved.msh", tmp_path / "report.html"
    curvet("curve", f"{case}/", model, "-o", curved, "-p", 3, "-j", 2, "--report", page)
    assert describe(curved)["volume"] == pytest.approx(4 / 3 * math.pi * (4**3 - 1), rel=1e-3)
    assert face_counts(describe(curved)) == face_counts(describe(case))
    assert "shell v1.2 on model.step" in page.read_text()
    curvet("check", curved, model, "--linear", case)
    assert json.loads(curvet("check", case, "--json").stdout)["invalid"] == 0
    curvet("info", ".", model, cwd=case)
