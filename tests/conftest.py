"""Fixtures for the tests that run the command as a user would."""

import json
import sys
from dataclasses import dataclass
from pathlib import Path

import pytest
from commands import BUILD, DATA, PROGRAM, ROOT, run_command
from workshop import shop  # noqa: F401  (a fixture)

sys.path.insert(0, str(BUILD / "python"))


def run_curvet(*arguments, **options):
    return run_command(PROGRAM, *arguments, **options)


def run_tool(name, *arguments):
    """Run a script of bench/ in a process of its own, as Gmsh keeps global state."""
    return run_command(sys.executable, ROOT / "bench" / name, *arguments).stdout


@dataclass
class Curved:
    path: Path
    linear: Path
    model: Path
    report: dict
    printed: str

    def judge(self, *arguments):
        """Gmsh's verdict, from bench/judge.py."""
        return json.loads(run_tool("judge.py", self.path, "--linear", self.linear, "--cad", self.model, *arguments))


@pytest.fixture(scope="session")
def curvet():
    return run_curvet


@pytest.fixture(scope="session")
def tool():
    return run_tool


@pytest.fixture(scope="session")
def data():
    return DATA


@pytest.fixture(scope="session")
def make_case(tmp_path_factory):
    """make_case("shell", "--size", 2) gives a folder with mesh.msh and model.step."""
    made = {}

    def make(kind, *arguments):
        if (kind, *arguments) not in made:
            made[kind, *arguments] = tmp_path_factory.mktemp(kind)
            run_tool("make_case.py", kind, made[kind, *arguments] / "mesh", *arguments)
            (made[kind, *arguments] / "mesh.step").rename(made[kind, *arguments] / "model.step")
        return made[kind, *arguments]

    return make


@pytest.fixture(scope="session")
def curve(tmp_path_factory):
    """curve("shell", 4, "-j", 2) curves a case of tests/data, or any folder with mesh.msh and model.step."""

    def run(case, degree, *arguments, status=0):
        folder, out = DATA / case, tmp_path_factory.mktemp("curved")
        outputs = ["-o", out / "curved.msh", "--write-linear", out / "linear.msh", "--report", out / "report.json"]
        model = folder / "model.step"
        result = run_curvet("curve", folder / "mesh.msh", model, "-p", degree, *outputs, *arguments, status=status)
        report = json.loads((out / "report.json").read_text())
        return Curved(out / "curved.msh", out / "linear.msh", model, report, result.stdout)

    return run
