"""The C++ package, installed from the build tree into a folder of its own."""

import json

import pytest
from commands import BUILD


@pytest.fixture(scope="module")
def built(run, root, tmp_path_factory):
    """Holds the installed package in prefix/, and the programs that were built against it."""
    folder = tmp_path_factory.mktemp("built")
    prefix = folder / "prefix"
    run(["cmake", "--install", BUILD, "--prefix", prefix], folder)
    run(["cmake", "-GNinja", "-S", root / "tests/package/solver", "-B", ".", f"-DCMAKE_PREFIX_PATH={prefix}"], folder)
    run(["ninja", "-j2"], folder)
    return folder


def test_programs_build_against_the_installed_package(run, built, folder):
    assert "degree 3, all proven valid" in run([built / "example/bend"], folder).stdout
    assert "all proven valid" in run([built / "prefix/bin/curvet", "check", "curved.msh"], folder).stdout

    # The host's own PETSc options are for its solvers, not ours.
    result = run(["mpiexec", "-n", 2, built / "solver", "-ksp_monitor", "-ksp_view", "-pc_type", "none"], folder)
    assert sorted(result.stdout.splitlines()) == ["10 nodes a tet", "refused", "refused", "stopped", "stopped"]


def test_a_cpp_program_of_the_first_release_runs(run, built, folder):
    assert run([built / "released"], folder).stdout.splitlines() == [
        "1 0 tet 20 fluid 2",
        "1" * 8,
        "9",
        "refused",
        "stopped",
    ]
    assert "all proven valid" in run(["curvet", "check", "curved.msh", "--linear", "linear.msh"], folder).stdout


def test_a_python_program_of_the_first_release_runs(run, root, folder):
    lines = run(["python", root / "tests/package/released/program.py"], folder).stdout.splitlines()
    assert lines == ["True 3 0 0 True", "[] 20 3", "True True True", "['farfield', 'wall'] fluid 2", "9", "True"]


def test_typed_options_and_report_agree_with_toml_and_json(run, built, folder):
    refusals = run([built / "typed"], folder).stdout.splitlines()
    assert "no boundary group 'nowhere'" in refusals[0] and "into 0 with growth 1.2" in refusals[1]
    typed, report = (json.loads((folder / name).read_text()) for name in ("typed.json", "report.json"))
    assert typed.pop("group") == report["groups"][-1]
    assert typed.pop("shortfall") == report["shortfalls"][0]
    assert typed.pop("step") == report["steps"][-1]
    assert typed == {key: report[key] for key in typed}

    (folder / "case.toml").write_text(
        """degree = 2
        repair = false
        keep_vertices = true
        surface_angle = 80
        surface_distance = 9
        cad_scale = 1
        cad_motion = [[-1, 0, 0, 0], [0, -1, 0, 0], [0, 0, 1, 0]]
        hold = ["farfield"]
        join_faces = [[1, 2]]
        part_faces = [[2, 1]]
        keep_edges = [2]
        drop_edges = [5]
        method = "paper"
        solver = "block-sor"
        continuation = false
        adapt_penalty = false
        adapt_tolerance = false
        size_weight = 2
        length = 3
        gap_tolerance = 1e-5
        residual_tolerance = 1e-4
        for = "mfem"
        binary = true"""
    )
    command = ["curvet", "curve", "wing.msh", "wing.step", "--config", "case.toml", "-o", "toml.msh"]
    run(command, folder, status=3)  # the vertices may not make room
    assert (folder / "toml.msh").read_bytes() == (folder / "typed.msh").read_bytes()
    # A checkpoint is refused unless the boundary's options are the same.
    assert "Resuming" in run([*command, "--checkpoint", "typed_checkpoint"], folder, status=3).stdout


def test_the_manual_quotes_the_example(root):
    manual = (root / "docs/cpp.md").read_text()
    for name in ("bend.cpp", "CMakeLists.txt"):
        assert (root / "examples/cpp" / name).read_text() in manual
