"""Our files in the programs that users load them in."""

import json
import re
from pathlib import Path
from xml.etree import ElementTree

import numpy as np
import pytest
from commands import run_command

HERE = Path(__file__).resolve().parent
ENCODINGS = [(), ("--binary",), ("--msh-version", "4.1"), ("--msh-version", "4.1", "--binary")]


def output_of(*command, **options):
    return run_command(*command, **options).stdout


def gmsh_volume(gmsh):
    volume = 0
    for code in gmsh.model.mesh.getElementTypes(gmsh.model.getDimension()):
        places, weights = gmsh.model.mesh.getIntegrationPoints(code, "Gauss9")
        if gmsh.model.mesh.getElementProperties(code)[0].startswith("Pyramid"):
            weights = np.multiply(weights, 4 / 3 / sum(weights))  # Gmsh 4.8's do not sum to the pyramid's volume
        volume += (np.reshape(gmsh.model.mesh.getJacobians(code, places)[1], (-1, len(weights))) @ weights).sum()
    return volume


@pytest.fixture
def periodic(gmsh_api, tmp_path):
    """A cube of tets that repeats along x, as Gmsh writes it."""
    model = gmsh_api.model
    gmsh_api.clear()
    model.occ.addBox(0, 0, 0, 1, 1, 1)
    model.occ.synchronize()
    model.mesh.setPeriodic(2, [2], [1], [1, 0, 0, 1, 0, 1, 0, 0, 0, 0, 1, 0, 0, 0, 0, 1])
    for dimension, name, tags in [(2, "Left", [1]), (2, "Right", [2]), (2, "Wall", [3, 4, 5, 6]), (3, "Air", [1])]:
        model.setPhysicalName(dimension, model.addPhysicalGroup(dimension, tags), name)
    model.mesh.setSize(model.getEntities(0), 0.25)  # MFEM needs three cells across
    model.mesh.generate(3)
    gmsh_api.write(str(tmp_path / "periodic.msh"))
    return tmp_path / "periodic.msh"


@pytest.mark.parametrize("degree", range(2, 7))
def test_our_node_order_is_gmshs(bent, convert, degree):
    """SU2 lists nodes row by row, so that file shows where we take each of Gmsh's nodes to lie."""
    rows = {
        3: lambda i, j, k: j == k == 0,
        5: lambda i, j, k: k == 0 and i + j <= degree,
        9: lambda i, j, k: k == 0,
        10: lambda i, j, k: i + j + k <= degree,
        12: lambda i, j, k: True,
        13: lambda i, j, k: i + j <= degree,
        14: lambda i, j, k: max(i, j) + k <= degree,
    }
    seen = set()
    for kind in ("mixed", "plane"):
        text = convert(bent(kind, degree), "a.su2").read_text()
        head, rest = re.split(r"NPOIN=.*\n", text)
        point_lines, markers = rest.split("NMARK=")
        points = np.array([line.split()[:-1] for line in point_lines.splitlines()], float)
        if kind == "mixed":
            points[:, 1] -= 0.2 * points[:, 2] ** 2
        points[:, 0] -= 0.3 * points[:, 1] ** 2
        for line in re.findall(r"^\d.*", head + markers, re.MULTILINE):
            code, *nodes = map(int, line.split())
            assert code // 100 == degree - 1
            span = range(degree + 1)
            frame = np.array([(i, j, k, 1) for k in span for j in span for i in span if rows[code % 100](i, j, k)])
            cell = points[nodes[: len(frame)]]
            assert abs(frame @ np.linalg.lstsq(frame, cell, rcond=None)[0] - cell).max() < 1e-12
            seen.add(code % 100)
    assert seen == set(rows)


@pytest.mark.parametrize("encoding", ENCODINGS)
def test_gmsh(gmsh_api, bent, ball, periodic, convert, describe, encoding):
    for source in (ball.path, bent("mixed", 2), bent("plane", 5), periodic):
        path = convert(source, "a.msh", *encoding)
        ours = describe(path)
        gmsh_api.clear()
        gmsh_api.open(str(path))
        model = gmsh_api.model
        assert gmsh_volume(gmsh_api) == pytest.approx(ours["volume"], rel=1e-10)
        groups = {
            (dimension, tag, model.getPhysicalName(dimension, tag)): sum(
                len(tags)
                for entity in model.getEntitiesForPhysicalGroup(dimension, tag)
                for tags in model.mesh.getElements(dimension, entity)[1]
            )
            for dimension, tag in model.getPhysicalGroups()
        }
        assert groups == {(g["dimension"], g["id"], g["name"]): g["elements"] for g in ours["groups"]}
    if "4.1" not in encoding:
        return  # Gmsh 4.8 drops periodic nodes from 2.2 files, its own too; test_mfem has them
    (right,) = model.getEntitiesForPhysicalGroup(2, 2)
    _, copies, sources, affine = model.mesh.getPeriodicNodes(2, right)
    assert affine[3] == 1
    shifts = [model.mesh.getNode(a)[0] - model.mesh.getNode(b)[0] for a, b in zip(copies, sources, strict=True)]
    assert len(shifts) >= 9
    assert np.allclose(shifts, (1, 0, 0))


def test_vtk_places_every_node(bent, convert, load):
    cases = [("mixed", degree, "a.vtu") for degree in range(2, 7)] + [("plane", 6, "a.vtu"), ("mixed", 3, "a.pvtu")]
    cases += [("solid", 2, "a.cgns"), ("solid", 3, "a.cgns"), ("hexes", 4, "a.cgns"), ("tets", 3, "a.cgns")]
    for case, found in zip(cases, load("vtk", [convert(bent(*case[:2]), case[2]) for case in cases]), strict=True):
        assert found["misplaced"] < 1e-11, case
        assert found["volume"] == pytest.approx(1, rel=1e-7), case
        assert found["cells"] == {"mixed": 16, "plane": 6, "solid": 6, "hexes": 4, "tets": 24}[case[0]]


def test_vtk_reads_mixed_degrees(bent, convert, load):
    """The bent cells are quadratic, whatever degree they are stored at."""
    cases = [("mixed", 4, "a.vtu"), ("mixed", 6, "a.vtu"), ("solid", 4, "a.cgns")]
    paths = [convert(bent(*case[:2]), case[2], "--mixed-degree") for case in cases]
    for path, case, found in zip(paths, cases, load("vtk", paths), strict=True):
        assert found["misplaced"] < 1e-11 and found["volume"] == pytest.approx(1, rel=1e-7), case
        assert path.stat().st_size < convert(bent(*case[:2]), case[2]).stat().st_size


def test_vtk_winds_prisms_and_hexes_as_we_do(bent, convert, load):
    paths = [convert(bent("solid", degree), "a.vtu") for degree in (1, 2, 3)]
    results = load("vtk", paths)
    for found in results:
        assert found["sizes"] == pytest.approx([1 / 4] * 2 + [1 / 8] * 4, rel=1e-9)
    root = ElementTree.parse(paths[2]).getroot()
    assert (root.get("version"), root.get("header_type")) == ("2.2", "UInt64")
    types = {array.get("Name"): array.get("type") for array in root.iter("DataArray")}
    assert types["connectivity"] == types["offsets"] == "Int64"
    x, y, z = np.transpose(results[2]["first_cell"][28:32])
    y = y - 0.2 * z * z
    assert np.allclose([x - 0.3 * y * y, y], [[0.5, 0.5, 0, 0], [0.5] * 4])


def test_vtk_gets_groups_quality_and_gap(curvet, describe, load, ball, tmp_path):
    names = ["a & b.vtu", "a & b.pvtu"]
    mesh = tmp_path / "mesh.msh"
    ours = describe(ball.path)
    mesh.write_text((ball.model.parent / "mesh.msh").read_text().replace(ours["groups"][0]["name"], "<ü> & 'x'"))
    for name in names:
        curvet("curve", mesh, ball.model, "-p", 4, "-o", tmp_path / name)
    for found in load("vtk", [tmp_path / name for name in names]):
        assert found["volume"] == pytest.approx(ours["volume"], rel=1e-7)
        assert found["names"]["<ü> & 'x'"] == [ours["groups"][0]["id"], 2]
        for group in ours["groups"]:
            assert found["fields"]["group"].count(group["id"]) == group["elements"]
        assert min(found["fields"]["quality"]) == pytest.approx(ball.report["quality_min"], rel=1e-6)
        assert 0 < max(found["fields"]["gap"]) < 1e-8


def test_mfem(bent, ball, periodic, convert, describe, load):
    cases = [("solid", 2), ("tets", 5), ("plane", 3), ("solid", 6)]
    paths = [convert(bent(*case), "a.msh", "--for", "mfem") for case in cases]
    paths += [convert(ball.path, "a.msh", "--for", "mfem", "--binary"), convert(periodic, "a.msh", "--for", "mfem")]
    results = load("mfem", paths)
    for path, found in zip(paths, results, strict=True):
        ours = describe(path)
        assert (found["cells"], found["inverted"]) == (ours["cells"], 0)
        assert found["volume"] == pytest.approx(ours["volume"], rel=1e-9)
        faces = {str(g["id"]): g["elements"] for g in ours["groups"] if g["dimension"] < ours["dimension"]}
        assert found["boundary"] == faces
    assert all(found["misplaced"] < 1e-11 for found in results[: len(cases)])
    assert results[-1]["open_faces"] == describe(periodic)["groups"][2]["elements"]


def test_pyfr(bent, ball, periodic, convert, describe, load):
    sources = [bent("solid", 3), bent("tets", 4), bent("plane", 4), bent("mixed", 1), ball.path, periodic]
    paths = [convert(source, "a.msh", "--for", "pyfr") for source in sources]
    results = load("pyfr", paths)
    assert [found["cells"] for found in results] == [describe(path)["cells"] for path in paths]
    assert all(found["misplaced"] < 1e-12 for found in results[:3])
    assert results[-1]["boundary"] == ["wall"]
    assert results[-1]["periodic"] == [describe(periodic)["groups"][0]["elements"]]


def test_dmplex(bent, ball, curve, convert, describe, tmp_path):
    flags = output_of("pkg-config", "--cflags", "--libs", "PETSc").split()
    output_of("mpicc", HERE / "dmplex_volume.c", "-o", tmp_path / "volume", *flags)
    paths = [curve(ball.model.parent, 3).path] + [convert(bent("hexes", 3), "a.msh", *each) for each in ENCODINGS]
    # PETSc 3.26 reads no quartic tets, not even in a file that we did not write.
    theirs = run_command(tmp_path / "volume", bent("tets", 4), status=None)
    if theirs.returncode == 0:
        paths.append(ball.path)
    else:
        assert "Missing permutation index" in theirs.stderr
    for path, line in zip(paths, output_of(tmp_path / "volume", *paths).splitlines(), strict=True):
        ours = describe(path)
        assert list(map(float, line.split())) == pytest.approx([ours["cells"], ours["volume"]], rel=1e-10)


def test_cgnscheck(bent, ball, periodic, convert):
    for source in (ball.path, bent("mixed", 4), bent("mixed", 2), bent("plane", 3), periodic):
        printed = output_of("cgnscheck", convert(source, "a.cgns"))
        assert "checking complete" in printed
        assert not re.search("ERROR|WARNING", printed), printed


@pytest.mark.parametrize("kind", ["solid", "tets"])
def test_calculix_finds_the_volume_and_an_even_stress(bent, convert, describe, kind):
    """Unit pressure on the whole surface gives a stress of -1 everywhere only if nodes and faces are numbered right."""
    path = convert(bent(kind, 2), "mesh.inp", "--for", "calculix")
    nodes = np.array(re.findall(r"^(\d+), (.*), (.*), (.*)$", path.read_text(), re.MULTILINE), float)
    a, b, c = (int(nodes[np.linalg.norm(nodes[:, 1:] - x, axis=1).argmin(), 0]) for x in np.eye(4)[:3, 1:])
    (path.parent / "job.inp").write_text(
        "*INCLUDE, INPUT=mesh.inp\n*MATERIAL, NAME=M\n*ELASTIC\n1000., 0.3\n"
        "*SOLID SECTION, ELSET=domain_1, MATERIAL=M\n"
        f"*STEP\n*STATIC\n*BOUNDARY\n{a}, 1, 3\n{b}, 2, 3\n{c}, 3, 3\n*DSLOAD\nboundary, P, 1.\n"
        "*EL PRINT, ELSET=EALL\nS\n*EL PRINT, ELSET=EALL, TOTALS=ONLY\nEVOL\n*END STEP\n"
    )
    assert not re.search("ERROR|WARNING", output_of("ccx", "job", cwd=path.parent))
    stresses, volume = (path.parent / "job.dat").read_text().split("total volume")
    rows = np.array([line.split()[2:8] for line in stresses.splitlines() if re.match(r" +\d", line)], float)
    assert abs(rows - (-1, -1, -1, 0, 0, 0)).max() < 0.02
    assert float(volume.split()[-1]) == pytest.approx(describe(path)["volume"], rel=1e-6)


def test_poisson_converges_at_the_design_order_on_curved_balls(solvers_python):
    example = HERE.parent.parent / "examples" / "poisson" / "poisson.py"
    orders = json.loads(solvers_python(example, "--degree", 3, "--levels", 3, "--json").splitlines()[-1])["orders"]
    assert orders["curved"][-1] > 3.5  # it nears 4 from below, on meshes too large for a test
    assert 1.7 < orders["straight"][-1] < 2.3
