"""`curvet convert` and `curvet info`, and the output options of `curvet curve`."""

import os
import re
import resource
from pathlib import Path

import numpy as np
import pytest

SAMPLES = Path(__file__).resolve().parent.parent / "io" / "samples"


def single_cell(path, code, points):
    nodes = "".join(f"{i + 1} {x} {y} {z}\n" for i, (x, y, z) in enumerate(points))
    tags = " ".join(str(i + 1) for i in range(len(points)))
    path.write_text(
        f"$MeshFormat\n2.2 0 8\n$EndMeshFormat\n$Nodes\n{len(points)}\n{nodes}$EndNodes\n"
        f"$Elements\n1\n1 {code} 0 {tags}\n$EndElements\n"
    )
    return path


def test_info_describes_meshes_and_models(curvet, describe, data):
    tent = describe(SAMPLES / "tent_41.msh")
    assert (tent["cells"], tent["cell_shapes"], tent["volume"]) == (2, {"prism": 1, "tet": 1}, pytest.approx(1))
    wall = {"name": "Düse–1", "id": 7, "dimension": 2, "elements": 2, "shapes": {"quad": 1, "triangle": 1}}
    assert tent["groups"][1] == wall
    assert "7 Düse–1: 1 quad, 1 triangle" in curvet("info", SAMPLES / "tent_41.msh").stdout
    model = describe(data / "shell" / "model.step")
    assert (model["format"], model["solids"], model["face_kinds"]) == ("STEP", 1, {"sphere": 2})


def test_the_locale_changes_nothing(curvet, convert, tmp_path):
    plain = convert(SAMPLES / "tent.inp", "a.msh").read_bytes()
    for locale in ("de_DE.UTF-8", "tr_TR.ISO-8859-9", "POSIX"):
        curvet("convert", SAMPLES / "tent.inp", tmp_path / "A B.MSH", env=os.environ | {"LC_ALL": locale})
        assert (tmp_path / "A B.MSH").read_bytes() == plain


def test_groups_keep_their_triangles_and_quads_in_every_format(bent, convert, describe, load):
    source = convert(bent("solid", 2), "a.msh")
    for name in ("a.msh", "a.cgns", "a.su2", "a.inp"):
        assert describe(convert(source, name))["groups"][0]["shapes"] == {"quad": 12, "triangle": 8}, name
    (found,) = load("vtk", [convert(source, "a.vtu")])
    wall = found["names"]["boundary"][0]
    edges = [
        count for count, group in zip(found["edge_counts"], found["fields"]["group"], strict=True) if group == wall
    ]
    assert sorted(edges) == [3] * 8 + [4] * 12


def test_a_quadratic_prism_has_its_nodes_where_abaqus_puts_them(bent, convert):
    text = convert(bent("solid", 2), "a.inp").read_text()
    points = {int(n): np.array(x, float) for n, *x in re.findall(r"^(\d+), (.*), (.*), (.*)$", text, re.MULTILINE)}
    x, y, z = np.transpose([points[int(n)] for n in re.search(r"C3D15.*\n\d+,(.*)", text)[1].split(",")])
    y = y - 0.2 * z * z
    nodes = np.transpose([x - 0.3 * y * y, y, z])
    edges = [(0, 1), (1, 2), (2, 0), (3, 4), (4, 5), (5, 3), (0, 3), (1, 4), (2, 5)]
    assert np.allclose(nodes[6:], [(nodes[a] + nodes[b]) / 2 for a, b in edges], atol=1e-13)


def test_a_cell_that_needs_its_centre_is_not_written_without_it(curvet, tmp_path):
    """This quad is valid, but not once the blend of its edges takes the place of the node at its centre."""
    corners = [(-1, -1, 0), (1, -1, 0), (1, 1, 0), (-1, 1, 0)]
    source = single_cell(
        tmp_path / "a.msh", 10, corners + [(0.8, -1.7, 0), (0.6, 0.0, 0), (0.3, 1.0, 0), (-1.0, 0.0, 0), (0.0, -0.4, 0)]
    )
    curvet("convert", source, tmp_path / "b.msh")
    for options in ([tmp_path / "a.inp"], [tmp_path / "c.msh", "--for", "nek5000"]):
        assert "1 cells are invalid without the others" in curvet("convert", source, *options, status=2).stderr
        assert not options[0].exists()


def test_convert_turns_cells_and_refuses_invalid_ones(curvet, describe, tmp_path):
    clockwise = [(0, 0, 0), (0, 1, 0), (1, 0, 0), (0, 0.5, 0), (0.6, 0.6, 0), (0.5, 0, 0)]
    printed = curvet("convert", single_cell(tmp_path / "a.msh", 9, clockwise), tmp_path / "b.msh").stdout
    assert "turned the right way out: 1" in printed
    assert describe(tmp_path / "b.msh")["volume"] == pytest.approx(0.5 + 0.2 * 2 / 3)
    clockwise[4] = (0.1, 0.1, 0)
    refusal = curvet("convert", single_cell(tmp_path / "a.msh", 9, clockwise), tmp_path / "c.msh", status=2)
    assert "a.msh: 1 cells are invalid" in refusal.stderr


def test_curve_refuses_an_output_before_it_solves(curvet, data, tmp_path):
    case = [data / "shell" / "mesh.msh", data / "shell" / "model.step"]
    for options, cause in [
        (["-o", tmp_path / "a.cgns", "-p", 5], "up to degree 4"),
        (["-o", tmp_path / "a.msh", "--for", "nek5000"], "takes no tet cells"),
        (["-o", tmp_path / "gone" / "a.msh"], "its folder does not exist"),
    ]:
        result = curvet("curve", *case, *options, status=2)
        assert cause in result.stderr
        assert "penalty" not in result.stdout
    assert not list(tmp_path.iterdir())


def test_curve_writes_for_a_solver_on_two_ranks(curvet, coarse_case, describe, tmp_path):
    folder = coarse_case(lambda occ: occ.extrude([(2, occ.addDisk(0, 0, 0, 1, 1))], 0, 0, 1, [2], recombine=True))
    outputs = ["-o", tmp_path / "a.inp", "--write-linear", tmp_path / "a.msh", "--for", "calculix"]
    printed = curvet("curve", folder / "mesh.msh", folder / "model.step", *outputs, "-j", 2).stdout
    assert "each is proven valid without the others" in printed
    assert describe(tmp_path / "a.inp")["cell_shapes"] == describe(tmp_path / "a.msh")["cell_shapes"]
    curvet("check", tmp_path / "a.inp")


@pytest.mark.parametrize(
    ("name", "old", "new"),
    [
        ("tent_22.msh", "$Nodes\n7", "$Nodes\n1000000000000000"),
        ("tent_41.msh", "3 1 0 4", "3 1 0 1999999999"),
        ("tent.ugrid", "7 2 1 1", "1999999999 2 1 1"),
        ("tent.inp", "1, 2, 1", "1, 9999999999, 1"),
    ],
)
def test_wild_counts_are_refused_in_little_memory(curvet, tmp_path, name, old, new):
    def cap():
        resource.setrlimit(resource.RLIMIT_AS, (4 << 30, 4 << 30))

    (tmp_path / name).write_text((SAMPLES / name).read_text().replace(old, new))
    assert re.search(f"{name}: line \\d+: ", curvet("info", tmp_path / name, status=2, preexec_fn=cap).stderr)
