"""What CMake and make say, and what they leave alone, on a machine that lacks something."""

import os
import shutil

import pytest
from commands import ROOT, run_command

USABLE = "USE_REAL_DOUBLE HAVE_PTSCOTCH"


@pytest.mark.parametrize(
    ("version", "options", "phrases"),
    [
        ("3.17.4", USABLE, ["needs PETSc 3.18 or later, and found 3.17.4"]),
        ("3.20.0", f"{USABLE} USE_COMPLEX", ["--with-scalar-type=real"]),
        ("3.20.0", "USE_REAL_SINGLE HAVE_PTSCOTCH", ["--with-precision=double"]),
        ("3.20.0", f"{USABLE} HAVE_MPIUNI", ["--with-mpi=1"]),
        ("3.20.0", "USE_REAL_DOUBLE HAVE_HYPRE", ["coordinate bisection", "--download-ptscotch", "; hypre;"]),
        (
            "3.20.0",
            "USE_REAL_DOUBLE HAVE_PARMETIS USE_64BIT_INDICES",
            ["64-bit indices; using ParMETIS; its own GAMG", "its own Cholesky", "another MPI", "by /site/mpicc"],
        ),
    ],
)
def test_cmake_names_the_fault_of_a_petsc(tmp_path, version, options, phrases):
    """This PETSc refuses every MPI, as a real one refuses all but its own."""
    files = {
        "include/petscconf.h": "".join(f"#define PETSC_{option} 1\n" for option in options.split()),
        "include/petscsys.h": "#error another MPI\n",
        "lib/pkgconfig/PETSc.pc": "ccompiler=/site/mpicc\nName: PETSc\nDescription: a stand-in\n"
        f"Version: {version}\nCflags: -I{tmp_path}/include\n",
    }
    for name, text in files.items():
        (tmp_path / name).parent.mkdir(parents=True, exist_ok=True)
        (tmp_path / name).write_text(text)
    variables = {**os.environ, "PETSC_DIR": str(tmp_path), "PETSC_ARCH": ""}
    command = ["cmake", "--preset", "cluster", "-G", "Ninja", "-B", tmp_path / "build"]
    result = run_command(*command, cwd=ROOT, env=variables, status=1)
    said = " ".join((result.stdout + result.stderr).split())
    assert [phrase for phrase in [*phrases, "`make conda`"] if phrase not in said] == [], said


@pytest.fixture
def make(tmp_path):
    """Runs make in a copy of the build's scripts, on a machine with no apt. Its programs are in tmp_path/bin."""
    for folder in ("conda", "scripts"):
        shutil.copytree(ROOT / folder, tmp_path / folder)
    for name in ("Makefile", "environment.yml"):
        shutil.copy(ROOT / name, tmp_path)
    (tmp_path / "bin").mkdir()
    for name in ("make", "cat", "dirname", "mkdir", "nproc", "rm", "sed", "touch"):
        (tmp_path / "bin" / name).symlink_to(shutil.which(name))

    def run(*words, status=0, **variables):
        variables["PATH"] = str(tmp_path / "bin")
        return run_command("make", *words, cwd=tmp_path, env=variables, status=status)

    return run


@pytest.fixture
def conda_calls(tmp_path, make):
    """Puts a conda on that machine which only makes the folder. Gives the words of each call to it."""
    program, log = tmp_path / "bin/conda", tmp_path / "calls"
    program.write_text(
        f'#!/bin/sh\necho "$@" >> {log}\nwhile [ "$1" != --prefix ]; do shift; done\nmkdir -p "$2/conda-meta"\n'
    )
    program.chmod(0o755)
    return lambda: [line.split() for line in log.read_text().splitlines()]


@pytest.mark.parametrize("target", ["demo", "test", "conda"])
def test_with_no_conda_make_says_how_to_get_one(make, target):
    said = make(target, status=2).stderr
    assert "found no conda, mamba or micromamba" in said and "Miniforge" in said


def test_an_environment_is_of_conda_forge_alone_and_keeps_its_mpi(make, conda_calls, tmp_path):
    make("build/conda/made-with-mpich", "MPI=mpich")
    (words,) = conda_calls()
    assert words[0] == "create" and words[-1] == "mpich" and "libblas=*=*openblas" in words
    assert "--override-channels" in words and words.count("--channel") == 1
    assert words[words.index("--channel") + 1] == "conda-forge"
    # Modules and CI services set these two.
    planned = make("--dry-run", "demo", CONDA=str(tmp_path / "theirs"), MPI="impi").stdout
    assert "conda/build" in planned and "conda/install" not in planned and "theirs" not in planned
    make("build/conda/made-with-openmpi", "MPI=openmpi")
    assert conda_calls()[-1][0] == "create" and not (tmp_path / "build/conda/made-with-mpich").exists()


def test_a_folder_that_the_user_names_is_never_removed(make, conda_calls, tmp_path):
    make("mine/made-with-openmpi", "CONDA=mine")
    (tmp_path / "mine/notes").touch()
    os.utime(tmp_path / "mine/made-with-openmpi", (0, 0))  # as if environment.yml had changed
    make("mine/made-with-openmpi", "CONDA=mine")
    assert [words[0] for words in conda_calls()] == ["create", "install"]
    assert "mine has openmpi" in make("conda", "CONDA=mine", "MPI=mpich", status=2).stderr
    assert (tmp_path / "mine/notes").exists()
