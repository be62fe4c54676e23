import json
import tomllib

import gmsh
import numpy as np
import pytest
from numpy.testing import assert_allclose

occ = gmsh.model.occ


@pytest.fixture
def capsule(shop):
    """A cylinder with a flat base and a round nose. Returns the CAD numbers of the smooth edge and its two faces."""
    occ.fuse([(3, occ.addCylinder(0, 0, -1, 0, 0, 1, 1))], [(3, occ.addSphere(0, 0, 0, 1, angle1=0))])
    shop.save_cad(keep=True)
    shop.generate(0.6, lambda centre: "base" if centre[2] < -0.9 else "wäll")
    found = shop.curve().report["geometry"]
    assert len(found["wires"]) == 2
    (shop.folder / "curved.msh").unlink()
    gmsh.open(str(shop.cad))
    edges = [tag for _, tag in gmsh.model.getEntitiesInBoundingBox(-2, -2, -0.1, 2, 2, 0.1, 1)]
    faces = [int(tag) for tag in gmsh.model.getAdjacencies(1, edges[0])[0]]
    gmsh.clear()
    assert edges in [wire["cad_edges"] for wire in found["wires"]]
    return edges, faces


def test_an_edge_can_be_dropped_or_its_faces_joined(shop, capsule):
    edges, faces = capsule
    for case in (f"drop_edges = {edges}", f"join_faces = [{faces}]"):
        curved = shop.curve(case=case)
        assert curved.found() == (2, 1, 0)
        x, y, z = curved.nodes("wäll").T
        assert_allclose(x**2 + y**2 + np.maximum(z, 0) ** 2, 1, atol=1e-10)


def test_a_seam_can_be_kept_or_its_faces_parted(shop):
    halves = [(3, occ.addSphere(0, 0, 0, 1, angle1=low, angle2=low + np.pi / 2)) for low in (0, -np.pi / 2)]
    occ.fragment(halves[:1], halves[1:])
    shop.save_cad(keep=True)
    gmsh.clear()
    gmsh.open(str(shop.cad))
    equator = [tag for _, tag in gmsh.model.getEntitiesInBoundingBox(-2, -2, -0.1, 2, 2, 0.1, 1)]
    faces = [tag for _, tag in gmsh.model.getEntities(2)]
    shop.generate(0.6, lambda centre: "wall" if abs(centre[2]) > 0.1 else None)
    assert shop.curve().found() == (1, 0, 0)
    for case in (f"keep_edges = {equator}", f"part_faces = [{faces}]"):
        assert shop.curve(case=case).found() == (2, 1, 0)


def test_a_held_group_keeps_its_straight_faces(shop):
    shop.use("shell")
    curved = shop.curve(case='hold = ["farfield"]')
    far = curved.faces["farfield"]
    assert_allclose(far[:, 3], (far[:, 0] + far[:, 1]) / 2, atol=1e-10)
    assert_allclose(np.linalg.norm(curved.nodes("wall"), axis=1), 1, atol=1e-10)


def test_the_command_line_overrides_the_file(shop, capsule):
    assert shop.curve(case="degree = 3").report["degree"] == 3
    assert shop.curve("-p", "2", case="degree = 3\nlength = 7").report["degree"] == 2
    assert json.loads((shop.folder / "report.json").read_text())["length"] == 7


def test_the_written_case_gives_the_same_mesh(shop, capsule):
    first = shop.curve("--size-weight", "2", "--write-config", "found.toml", case=f"drop_edges = {capsule[0]}")
    text = (shop.folder / "found.toml").read_text()
    written = tomllib.loads(text)
    assert (written["format"], written["cad_scale"], written["drop_edges"]) == (1, 1, capsule[0])
    assert "2 surfaces, 1 wire, 0 corners" in text
    assert np.array_equal(shop.curve(case=text).points, first.points)


def test_info_lists_what_is_found_without_curving(shop):
    shop.use("sector")
    done = shop.run("info", shop.mesh, shop.cad, "--write-config", "found.toml")
    assert "8 surfaces, 18 wires, 12 corners" in done.stdout
    assert "turned by 16.3636 degrees about (0, 0, 1)" in done.stdout
    assert tomllib.loads((shop.folder / "found.toml").read_text())["periodic"] == ["periodic_0_l:periodic_0_r"]
    found = json.loads(shop.run("info", shop.mesh, shop.cad, "--json").stdout)
    assert len(found["geometry"]["wires"]) == 18


def test_a_stored_file_of_format_1_still_reads(shop):
    shop.use("sector")
    stored = shop.cad.parents[1] / "case_format_1.toml"
    assert shop.run("info", shop.mesh, shop.cad, "--config", stored, "--write-config", "again.toml").returncode == 0
    assert tomllib.loads(stored.read_text()).items() <= tomllib.loads((shop.folder / "again.toml").read_text()).items()


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16", "cp1252"])
def test_a_case_file_from_windows_reads_the_same(shop, capsule, encoding):
    curved = shop.curve(case='format = 1\r\n\r\nhold = ["wäll"]\r\n'.encode(encoding))
    assert curved.report["quality_min"] == pytest.approx(1, abs=1e-9)


@pytest.mark.parametrize(
    ("case", "cause"),
    [
        ("degree = 3\n\ndegre = 4", "line 3: unknown key 'degre'"),
        ("# comment\n[solve]\ndegree = 3", "line 2: unknown key 'solve'"),
        ("novelty = 1\nformat = 2", "line 2: the file has format 2"),
        ("degree = 2.5", "line 1: degree must be a whole number"),
        ("degree = 9", "line 1: the degree is 9"),
        ("\nrepair = 'no'", "line 2: repair must be true or false"),
        ("solver = 'lu'", 'line 1: solver must be one of "multigrid"'),
        ("join_faces = [1, 2]", "line 1: join_faces must be a list, each item a list"),
        ("\ncad_scale = 0,001", "line 2: this is not TOML"),
    ],
)
def test_a_mistake_is_named_with_its_line(shop, case, cause):
    shop.use("shell")
    assert f"case.toml, {cause}" in shop.refusal(case=case)


def test_keys_and_named_values_are_read_in_any_case_but_groups_keep_theirs(shop):
    occ.addDisk(0, 0, 0, 1, 1)
    shop.save_cad(keep=True)
    shop.generate(0.6, lambda centre: "Rim")
    wanted = {"degree": 3, "method": "paper", "solver": "block-sor", "repair": False, "keep_vertices": False}
    case = 'FORMAT = 1\nDegree = 3\nMETHOD = "Paper"\nSolver = "BLOCK-SOR"\nRepair = FALSE # Off\nFor = "PyFR"'
    options = ["-p", "3", "--method", "PAPER", "--solver", "Block-SOR", "--no-repair", "--for", "PYFR"]
    for words, text in (([], case), (options, None)):
        assert set(shop.curve("--write-config", "found.toml", *words, case=text).faces) == {"rim"}  # as PyFR has it
        assert wanted.items() <= tomllib.loads((shop.folder / "found.toml").read_text()).items()
        (shop.folder / "curved.msh").unlink()
    assert "no boundary group 'RIM'; it has Rim" in shop.refusal(case='HOLD = ["RIM"]')
    assert "'degree' is given twice" in shop.refusal(case="degree = 2\nDEGREE = 3")
    assert set(shop.curve(case="Keep_Vertices = True").faces) == {"Rim"}
