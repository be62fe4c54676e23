"""The C++ package, installed from the build tree into a folder of its own."""


def test_programs_build_against_the_installed_package(run, root, folder):
    prefix = folder / "prefix"
    run(["cmake", "--install", root / "build", "--prefix", prefix], folder)
    run(["cmake", "-GNinja", "-S", root / "tests/package/solver", "-B", "b", f"-DCMAKE_PREFIX_PATH={prefix}"], folder)
    run(["ninja", "-C", "b", "-j1"], folder)

    assert "degree 3, all proven valid" in run(["b/example/bend"], folder).stdout
    assert "all proven valid" in run([prefix / "bin/curvet", "check", "curved.msh"], folder).stdout

    # The host's own PETSc options are for its solvers, not ours.
    result = run(["mpiexec", "-n", 2, "b/solver", "-ksp_monitor", "-ksp_view", "-pc_type", "none"], folder)
    assert sorted(result.stdout.splitlines()) == ["10 nodes a tet", "refused", "refused", "stopped", "stopped"]


def test_the_manual_quotes_the_example(root):
    manual = (root / "docs/cpp.md").read_text()
    for name in ("bend.cpp", "CMakeLists.txt"):
        assert (root / "examples/cpp" / name).read_text() in manual
