"""With -j the command stands in for its ranks: for their status, and for the signals that end them."""

import contextlib
import os
import signal
import subprocess
import time
from pathlib import Path

import pytest
from commands import PROGRAM


def processes_naming(path):
    found = []
    for process in Path("/proc").glob("[0-9]*"):
        with contextlib.suppress(OSError):
            if os.fsencode(path) in (process / "cmdline").read_bytes():
                found.append(process.name)
    return found


def test_a_shortfall_comes_with_no_word_from_mpi(curvet, data, tmp_path):
    files = [data / "shell/mesh.msh", data / "shell/model.step", "-o", tmp_path / "curved.msh"]
    result = curvet("curve", *files, "-j", 2, "--residual-tolerance", 1e-40, status=3)
    assert "all proven valid" in result.stdout and result.stderr == ""


@pytest.mark.parametrize("how", [signal.SIGINT, signal.SIGTERM, signal.SIGKILL])
def test_no_rank_outlives_a_run_that_is_ended(data, tmp_path, how):
    output = tmp_path / "curved.msh"
    command = [PROGRAM, "curve", data / "wing/mesh.msh", data / "wing/model.step", "-o", output, "-p", "6", "-j", "2"]
    with subprocess.Popen(command, stdin=subprocess.DEVNULL, stdout=subprocess.PIPE, text=True) as run:
        assert any("penalty" in line for line in run.stdout)
        assert len(processes_naming(output)) >= 3
        run.send_signal(how)
        assert run.wait(60) not in (0, 3)
    deadline = time.monotonic() + 60
    while processes_naming(output) and time.monotonic() < deadline:
        time.sleep(0.05)
    assert processes_naming(output) == [] and not output.exists()
