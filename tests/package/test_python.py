"""The Python package, from the build tree."""

import json
import signal
import subprocess
import sys
import textwrap
import tomllib
from pathlib import Path

import meshio
import numpy as np
import pytest
from commands import BUILD

import curvet as package
from curvet._settings import Settings


@pytest.fixture(autouse=True)
def in_folder(folder, monkeypatch):
    monkeypatch.chdir(folder)


def linear_arrays():
    mesh = meshio.read("wing.msh", "gmsh")
    return mesh.points, mesh.cells_dict["tetra"]


def assert_on_spheres(mesh, **radii):
    for number, name in mesh.face_names.items():
        nodes = mesh.faces["triangle"][mesh.face_groups["triangle"] == number]
        assert np.linalg.norm(mesh.points[nodes], axis=2) == pytest.approx(radii.pop(name), abs=1e-10)
    assert not radii


def test_files_give_what_the_command_gives(curvet, folder):
    result = package.curve("wing.msh", folder / "wing.step", degree=3)
    result.mesh.write("python.msh")
    result.mesh.write_linear("linear.msh")
    result.write_report("python.json")
    curvet("curve", "wing.msh", "wing.step", "-p", 3, "-o", "command.msh", "--report", "command.json")

    assert meshio.read("python.msh", "gmsh").points == pytest.approx(meshio.read("command.msh", "gmsh").points)
    expected = json.loads((folder / "command.json").read_text())
    assert result.report.to_dict() == json.loads((folder / "python.json").read_text())
    assert result.report.to_dict().keys() == expected.keys() >= package.Report.__annotations__.keys()
    assert result.report.quality_min == pytest.approx(expected["quality_min"])
    assert result.report.steps[-1].degree == 3
    assert len(meshio.read("linear.msh", "gmsh").cells_dict["tetra"]) == result.report.cells
    assert "all proven valid" in str(result)


def test_arrays_come_back_and_outlive_the_result():
    result = package.curve("wing.msh", "wing.step", degree=np.int64(3))
    mesh, report = result.mesh, result.report
    assert_on_spheres(mesh, wall=1, farfield=2)
    assert list(mesh.cell_names.values()) == ["fluid"]
    assert set(mesh.cell_groups["tet"]) == mesh.cell_names.keys()
    points, tets, quality, jacobian, gap = mesh.points, mesh.cells["tet"], mesh.quality, mesh.jacobian, mesh.gap
    del result, mesh
    package.curve("wing.msh", "wing.step").mesh.gather()
    assert points.shape == (report.nodes, 3) and tets.shape == (report.cells, 20)
    assert np.unique(tets).size == report.nodes
    assert (quality["tet"].min(), jacobian["tet"].min()) == (report.quality_min, report.jacobian_min)
    assert gap["tet"].max() == report.gap_max


def test_arrays_need_no_model(data):
    linear = meshio.read(data / "shell/mesh.msh", "gmsh")
    result = package.curve(package.Mesh(linear.points, {"tet": linear.cells_dict["tetra"]}), feature_angle=45.0)
    radii = np.linalg.norm(result.mesh.points[result.mesh.faces["triangle"]], axis=2)
    assert set(radii.round(4).flat) == {1, 4}
    assert result.report.groups[0].rebuilt


def test_numpy_arrays_of_any_layout():
    points, tets = linear_arrays()
    mesh = package.Mesh(np.asfortranarray(points), {"tet": np.asfortranarray(tets, dtype=np.uint32)})
    curved = package.curve(mesh, "wing.step").mesh
    radii = np.linalg.norm(curved.points[curved.faces["triangle"]], axis=2)
    assert set(radii.round(9).flat) == {1, 2}


def test_plain_lists_in_2d():
    mesh = package.Mesh(
        [(0, 0), (1, 0), (1, 1), (0, 1)],
        {"quad": [(0, 1, 2, 3)]},
        faces={"line": [(0, 1)]},
        face_groups={"line": [7]},
        face_names={7: "sol é"},
    )
    curved = package.curve(mesh, "square.brep").mesh
    assert curved.points[curved.cells["quad"][0, 8]] == pytest.approx([0.5, 0.5, 0])
    assert curved.face_names[7] == "sol é"


@pytest.mark.parametrize("groups", ["fields", "sets"])
def test_meshio_meshes_keep_their_groups(groups):
    mesh = meshio.read("wing.msh", "gmsh")
    if groups == "sets":
        mesh.cell_data = {}
    assert_on_spheres(package.curve(mesh, "wing.step").mesh, wall=1, farfield=2)


def test_the_current_gmsh_model(run, folder):
    script = """
        import gmsh, numpy, curvet
        gmsh.initialize()
        gmsh.model.occ.addSphere(0, 0, 0, 3)
        gmsh.model.occ.synchronize()
        gmsh.model.setPhysicalName(2, gmsh.model.addPhysicalGroup(2, [1]), "skin")  # and the cells in no group
        gmsh.option.setNumber("Mesh.MeshSizeMin", 2)
        gmsh.model.mesh.generate(3)
        mesh = curvet.curve(gmsh.model).mesh
        assert list(mesh.face_names.values()) == ["skin"]
        assert numpy.allclose(numpy.linalg.norm(mesh.points[mesh.faces["triangle"]], axis=2), 3, rtol=1e-10)
        assert gmsh.option.getNumber("Mesh.SaveAll") == gmsh.option.getNumber("Mesh.Binary") == 0
        gmsh.finalize()
        curvet.curve("wing.msh", "wing.step")
    """
    run(["python", "-c", textwrap.dedent(script)], folder)


def test_settings_override_the_case_file(folder):
    (folder / "case.toml").write_text('degree = 3\nhold = ["wall"]\n')
    result = package.curve("wing.msh", "wing.step", config="case.toml", hold=("farfield",), gap_tolerance=1e-11)
    assert result.report.degree == 3
    radii = np.linalg.norm(result.mesh.points[result.mesh.faces["triangle"]], axis=2)
    assert radii.min() == pytest.approx(1) and np.any((radii > 1.9) & (radii < 1.999))
    result.mesh.write("curved.msh", msh_version="4.1", binary=True)
    assert (folder / "curved.msh").read_bytes().startswith(b"$MeshFormat\n4.1 1 8")


def test_the_typed_settings_are_the_case_files_keys(curvet, folder):
    curvet("curve", "wing.msh", "wing.step", "-o", "curved.msh", "--write-config", "case.toml")
    lines = (folder / "case.toml").read_text().splitlines()
    keys = {word for line in lines if " = " in line and (word := line.lstrip("# ").split(" = ")[0]).isidentifier()}
    assert keys == {*Settings.__annotations__, "format", "degree", "for", "msh_version", "binary", "mixed_degree"}


@pytest.mark.parametrize(
    ("mesh", "settings", "message"),
    [
        ("absent.msh", {}, "absent.msh"),
        ("absent-\udcff.msh", {}, "absent-"),
        ("wing.msh", {"degree": 9}, "2 to 6"),
        ("wing.msh", {"degre": 3}, "degre"),
        ("wing.msh", {"hold": ["nose"]}, "nose"),
        (package.Mesh(np.eye(4, 3), {"tet": [[0, 1, 2, 4]]}), {}, "row 0: a tet uses node 4"),
        (package.Mesh(np.eye(4, 3), {"tet": [[0, 1, 2, -1]]}), {}, "node -1"),
        (package.Mesh(np.eye(4, 3), {"tet": [[0, 1, 2, 2.5]]}), {}, "whole numbers"),
        (package.Mesh(np.eye(4, 3), {"tet": np.zeros((4, 3))}), {}, r"must be \(n, 4\)"),
        (package.Mesh(np.eye(4, 3), {"tetra": [[0, 1, 2, 3]]}), {}, "is no shape"),
        (package.Mesh(np.eye(4, 3), {"tet": [[0, 1, 2, 3]]}, cell_groups={"tet": [1, 2]}), {}, "2 group ids"),
        (package.Mesh(np.full((4, 3), np.nan), {"tet": [[0, 1, 2, 3]]}), {}, "point 0"),
        (package.Mesh(np.eye(4), {}), {}, "points have the shape"),
        (package.Mesh(np.eye(4, 3), {}), {}, "no 2D or 3D elements"),
    ],
)
def test_bad_input_raises(mesh, settings, message):
    with pytest.raises(package.InputError, match=message):
        package.curve(mesh, "wing.step", **settings)


def test_bad_output_raises():
    result = package.curve("wing.msh", "wing.step")
    for write, path in [(result.mesh.write, "no/folder.msh"), (result.mesh.write, "a.b"), (result.write_report, "r.c")]:
        with pytest.raises(package.InputError, match=path):
            write(path)


def test_a_mesh_is_curved_for_the_solver_that_it_will_be_written_for(data):
    case = [data / "layers" / name for name in ("mesh.msh", "model.step")]
    with pytest.raises(package.InputError, match="only the nodes on a tet's faces"):
        package.curve(*case, degree=4).mesh.write("a.xml")
    assert "proven valid" in package.curve(*case, degree=4, for_solver="nektar++").mesh.write("a.xml")[0]


def test_a_shortfall_warns(fall_short):
    with pytest.warns(RuntimeWarning, match="short of the model"):
        result = fall_short()
    assert not result.report.converged and result.report.shortfalls[0].distance > 0.05


def test_progress_can_be_switched(capsys):
    package.curve("wing.msh", "wing.step", progress=False)
    assert capsys.readouterr() == ("", "")
    result = package.curve("wing.msh", "wing.step", progress=True)
    assert capsys.readouterr().err.count("degree 2  penalty") >= len(result.report.steps)


def test_ctrl_c_stops_a_run_and_python_goes_on(data, environment):
    script = f"""
        import curvet, signal
        signal.signal(signal.SIGINT, signal.default_int_handler)
        try:
            curvet.curve("{data}/wing/mesh.msh", "{data}/wing/model.step", degree=6, progress=True)
        except KeyboardInterrupt:
            print(curvet.curve("wing.msh", "wing.step").report.converged)
    """
    pipes = {"stdout": subprocess.PIPE, "stderr": subprocess.PIPE, "text": True}
    with subprocess.Popen(["python", "-c", textwrap.dedent(script)], env=environment(), **pipes) as process:
        assert any("penalty" in line for line in process.stderr)
        process.send_signal(signal.SIGINT)
        printed, progress = process.communicate(timeout=300)
    assert printed == "True\n" and "degree 6" not in progress


def test_communicators(run, folder):
    script = """
        from mpi4py import MPI
        import numpy, pytest, curvet
        world = MPI.COMM_WORLD
        if world.rank == 1:  # the other rank takes no part, though PETSc has yet to start
            assert curvet.curve("wing.msh", "wing.step", comm=MPI.COMM_SELF).report.ranks == 1
        world.barrier()
        # What a loose CG leaves of each step depends on the ranks.
        alone = curvet.curve("wing.msh", "wing.step", comm=MPI.COMM_SELF, adapt_tolerance=False)
        shared = curvet.curve("wing.msh", "wing.step", comm=world, adapt_tolerance=False)
        assert shared.report.ranks == 2
        with pytest.raises(RuntimeError, match="gather"):
            shared.mesh.points
        points = shared.mesh.gather().points
        assert len(points) == 0 if world.rank else abs(points - alone.mesh.points).max() < 1e-6
        shared.mesh.write("curved.msh")
        shared.write_report("report.html")
        with pytest.raises(curvet.InputError, match="absent.msh"):
            curvet.curve("wing.msh" if world.rank else "absent.msh", "wing.step", comm=world)
        with pytest.raises(curvet.InputError, match="absent.step"):
            curvet.curve("wing.msh", "absent.step" if world.rank else "wing.step", comm=world)
    """
    run(["mpiexec", "-n", 2, sys.executable, "-m", "mpi4py", "-c", textwrap.dedent(script)], folder)
    assert (folder / "curved.msh").exists() and "Time on" in (folder / "report.html").read_text()


def test_a_script_can_start_ranks_after_a_run(curvet):
    package.curve("wing.msh", "wing.step")
    curvet("curve", "wing.msh", "wing.step", "-o", "curved.msh", "-j", 2, "--report", "report.json")
    with open("report.json") as report:
        assert json.load(report)["ranks"] == 2


def test_one_version_everywhere(run, root, folder):
    version = tomllib.loads((root / "pyproject.toml").read_text())["project"]["version"]
    assert package.__version__ == version
    assert f"  version: {version}\n" in (root / "conda/recipe.yaml").read_text()
    assert run(["python", "-m", "curvet", "--version"], folder).stdout == f"curvet {version}\n"


def test_a_missing_library_says_what_to_install(run, folder):
    """A copy of the package whose module asks for a library that is not there."""
    (folder / "curvet").mkdir()
    for path in (BUILD / "python/curvet").glob("*.*"):
        (folder / "curvet" / path.name).write_bytes(path.read_bytes().replace(b"libcurvet.so", b"libabsent.so"))
    message = run(["python", "-c", "import curvet_command; curvet_command.main()"], folder, status=1).stderr
    assert "libabsent.so" in message and "Traceback" not in message
    if Path(sys.base_prefix, "conda-meta").exists():
        assert "conda" in message and "apt" not in message
    else:
        run(["dpkg-query", "--status", *message.split("sudo apt install")[1].split()], folder)
