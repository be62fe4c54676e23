"""The same mesh on any number of ranks, in any unit, at any origin, and after any interruption."""

import json
import shutil
import signal
import subprocess
import time

import gmsh
import numpy as np
import pytest
from commands import PROGRAM

DIAGONAL = 8 * np.sqrt(3)


def points_of(path):
    lines = path.read_text().split("$Nodes\n")[1].split("$EndNodes")[0].splitlines()
    return np.loadtxt(lines[1:])[:, 1:]


@pytest.fixture(scope="module")
def usual(curve):
    return curve("shell", 3)


@pytest.mark.parametrize("ranks", [2, 3, 8])
def test_on_more_ranks(curve, usual, ranks):
    curved = curve("shell", 3, "-j", ranks)
    assert curved.report["ranks"] == ranks
    assert curved.report["matrix_bytes"] == usual.report["matrix_bytes"]
    assert abs(points_of(curved.path) - points_of(usual.path)).max() < 1e-5 * DIAGONAL


def test_with_layers_on_two_ranks(curve):
    one, two = (curve("prism_layers", 2, "-j", ranks) for ranks in (1, 2))
    assert abs(points_of(one.path) - points_of(two.path)).max() < 1e-4 * DIAGONAL
    iterations = [
        sum(s["linear"] for s in c.report["steps"]) / sum(s["newton"] for s in c.report["steps"]) for c in (one, two)
    ]
    assert iterations[1] < 1.3 * iterations[0] < 25


@pytest.mark.parametrize(("scale", "shift"), [(1000, 0), (0.001, 0), (1, 100 * DIAGONAL)])
def test_in_another_unit_or_place(shop, usual, scale, shift):
    shop.use("shell")
    version = float(shop.mesh.read_text().split()[1])
    gmsh.open(str(shop.mesh))
    tags, coordinates, _ = gmsh.model.mesh.getNodes()
    for tag, point in zip(tags, coordinates.reshape(-1, 3), strict=True):
        gmsh.model.mesh.setNode(int(tag), scale * point + [shift, 0, 0], [])
    shop.mesh = shop.folder / "moved.msh"
    gmsh.option.setNumber("Mesh.MshFileVersion", version)
    gmsh.write(str(shop.mesh))
    gmsh.clear()
    outer, inner = ([(3, gmsh.model.occ.addSphere(shift, 0, 0, scale * radius))] for radius in (4, 1))
    gmsh.model.occ.cut(outer, inner)
    shop.save_cad()
    points = (shop.curve("-p", 3).points - [shift, 0, 0]) / scale
    assert abs(points - points_of(usual.path)).max() < 1e-5 * DIAGONAL


class Run:
    """The shell at degree 3, with checkpoints, in a folder of its own."""

    def __init__(self, data, folder):
        self.folder, self.output, self.saved = folder, folder / "curved.msh", folder / "saved"
        self.state = self.saved / "state.checkpoint"
        self.arguments = ["curve", data / "shell/mesh.msh", data / "shell/model.step", "-o", self.output, "-p", 3]
        self.arguments += ["--checkpoint", self.saved, "--report", folder / "report.json"]
        self.program = PROGRAM

    def stop_when(self, moment, how):
        """Freeze the run at short intervals, and end it at the first at which `moment` holds."""
        process = subprocess.Popen(list(map(str, [self.program, *self.arguments])), stdout=subprocess.DEVNULL)
        while process.poll() is None:
            if moment():
                process.send_signal(signal.SIGSTOP)
                if caught := moment():
                    process.send_signal(how)
                process.send_signal(signal.SIGCONT)
                if caught:
                    return process.wait()
            time.sleep(0.0002)
        return None

    def is_writing(self, folder, name):
        try:
            return any(
                name in file.name and file.name.startswith(".") and file.stat().st_size for file in folder.iterdir()
            )
        except FileNotFoundError:
            return False

    def is_past_first_degree(self):
        return self.state.exists() and self.state.stat().st_size > 650_000


@pytest.fixture
def run(data, tmp_path):
    return Run(data, tmp_path)


@pytest.mark.parametrize("during", ["solve", "checkpoint", "write", "terminate"])
def test_after_a_kill(curvet, run, usual, during):
    moment = {
        "checkpoint": lambda: run.state.exists() and run.is_writing(run.saved, "state"),
        "write": lambda: run.is_writing(run.folder, "curved"),
    }.get(during, run.is_past_first_degree)
    for _ in range(60):  # a write lasts only milliseconds, so a busy machine often misses it
        shutil.rmtree(run.saved, ignore_errors=True)
        run.output.unlink(missing_ok=True)
        status = run.stop_when(moment, signal.SIGTERM if during == "terminate" else signal.SIGKILL)
        if status is not None and not run.output.exists():
            break
    assert status == (128 + signal.SIGTERM if during == "terminate" else -signal.SIGKILL)
    assert not run.output.exists()
    assert "Resuming" in curvet(*run.arguments, "-j", 2).stdout
    assert abs(points_of(run.output) - points_of(usual.path)).max() < 1e-5 * DIAGONAL
    assert len(json.loads((run.folder / "report.json").read_text())["steps"]) == len(usual.report["steps"])


def test_a_checkpoint_of_other_inputs_or_a_damaged_one_is_refused(curvet, run):
    run.stop_when(run.state.exists, signal.SIGKILL)
    assert "another mesh, model or set of options" in curvet(*run.arguments, "--size-weight", 1, status=2).stderr
    whole = run.state.read_bytes()
    middle = len(whole) // 2
    flipped = whole[:middle] + bytes([whole[middle] ^ 1]) + whole[middle + 1 :]
    for damaged in (flipped, whole[:middle], b"", whole[:18] + b"\x63" + whole[19:]):
        run.state.write_bytes(damaged)
        assert str(run.state) in curvet(*run.arguments, status=2).stderr
        assert run.state.read_bytes() == damaged


@pytest.mark.parametrize("version", [1, 2, 3])
def test_a_checkpoint_of_each_format_resumes(curvet, data, tmp_path, version):
    case = data / "checkpoint_1"
    shutil.copy(data / f"checkpoint_{version}" / "state.checkpoint", tmp_path)
    assert (tmp_path / "state.checkpoint").read_bytes()[18] == version
    outputs = ["-o", tmp_path / "curved.msh", "--checkpoint", tmp_path]
    assert "Resuming" in curvet("curve", case / "mesh.msh", case / "model.brep", "-p", 3, *outputs).stdout
    found = json.loads(curvet("check", tmp_path / "curved.msh", case / "model.brep", "--json").stdout)
    assert found["volume"] == pytest.approx(np.pi, rel=1e-3)
    assert found["gap_max"] < 1e-11
