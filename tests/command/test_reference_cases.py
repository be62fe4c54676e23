"""The bundled cases, judged by Gmsh."""

import json

import gmsh
import numpy as np
import pytest

# case, degree, and the least quality, least Jacobian ratio and greatest node gap allowed
CASES = [
    ("shell", 2, 0.95, 0.5, 1e-9),
    ("shell", 4, 0.978, 0.71, 1e-9),
    ("two_faces", 4, 0.75, 0, 1e-9),
    ("wing", 2, 0.55, 0, 1e-7),
    ("layers", 2, 0.85, 0, 1e-9),
    ("layers", 4, 0.95, 0.5, 1e-9),
    ("prism_layers", 2, 0.9, 0, 1e-9),
]


@pytest.mark.parametrize(("case", "degree", "quality", "jacobian", "gap"), CASES)
def test_a_reference_case_is_right(curve, case, degree, quality, jacobian, gap):
    curved = curve(case, degree)
    verdict = curved.judge("--samples", 100)
    assert (verdict["invalid"], verdict["degree"]) == (0, degree)
    assert verdict["quality_min"] >= quality
    assert verdict["jacobian_min"] >= jacobian
    assert verdict["node_gap"] <= gap
    assert curved.report["quality_min"] == pytest.approx(verdict["quality_min"], abs=5e-3)
    assert curved.report["jacobian_min"] == pytest.approx(verdict["jacobian_min"], abs=5e-3)
    if case in ("shell", "two_faces"):
        assert (curved.report["repaired"] > 0) == (case == "two_faces")
    if (case, degree) == ("shell", 4):
        assert verdict["surface_gap"] <= 3e-6


@pytest.mark.parametrize("degree", [3, 5, 6])
def test_the_other_degrees_are_right(curve, make_case, degree):
    verdict = curve(make_case("graded", "--size", 1.2), degree).judge("--samples", 50)
    assert (verdict["invalid"], verdict["degree"]) == (0, degree)
    assert verdict["node_gap"] <= 1e-9


def sphere_error(shop):
    """The root mean square distance of the output's faces from the unit sphere, as Gmsh evaluates them."""
    gmsh.open(str(shop.folder / "curved.msh"))
    (kind,) = gmsh.model.mesh.getElementTypes(2)
    points = gmsh.model.mesh.getJacobians(kind, gmsh.model.mesh.getIntegrationPoints(kind, "Gauss8")[0])[2]
    gmsh.clear()
    return np.sqrt(np.mean((np.linalg.norm(points.reshape(-1, 3), axis=1) - 1) ** 2))


@pytest.mark.parametrize("degree", [2, 3, 4])
def test_the_distance_from_a_sphere_falls_at_the_design_order(shop, degree):
    errors, sizes = [], []
    for size in (0.55, 0.28):
        gmsh.model.occ.addSphere(0, 0, 0, 1)
        shop.save_cad(keep=True)
        shop.generate(size)
        sizes.append(len(shop.curve("-p", degree).faces["wall"]) ** -0.5)
        errors.append(sphere_error(shop))
    order = np.log(errors[0] / errors[1]) / np.log(sizes[0] / sizes[1])
    assert degree + 0.5 < order < degree + 2.7  # a sphere's symmetry gives even degrees one order more


@pytest.mark.parametrize(("layers", "degree"), [([], 3), (["--stretch", 1e3, "--growth", 4, "--top", 0.2], 2)])
def test_check_agrees_with_gmsh_on_a_mesh_that_gmsh_curved(curvet, tool, tmp_path, data, layers, degree):
    tool("gmsh_peer.py", "graded", tmp_path / "m", "--size", 0.6, "--degree", degree, "--optimizer", "none", *layers)
    files = [tmp_path / "m-curved.msh", "--linear", tmp_path / "m.msh"]
    verdict = json.loads(tool("judge.py", *files))
    assert (verdict["invalid"] > 0) == bool(layers)
    found = json.loads(
        curvet("check", *files, data / "shell" / "model.step", "--json", status=3 if layers else 0).stdout
    )
    assert (found["cells"], found["invalid"]) == (verdict["cells"], verdict["invalid"])
    assert found["gap_max"] < 1e-9
    if not layers:
        for key in ("jacobian_min", "quality_min", "quality_mean"):
            assert found[key] == pytest.approx(verdict[key], abs=3e-3)
