"""What the command prints on a terminal and in a log."""

import contextlib
import os
import pty
import re
import subprocess
import termios

import pytest

COMMAND = ["curvet", "curve", "wing.msh", "wing.step", "-o", "curved.msh", "-p", "3"]


def on_terminal(command, folder, variables, columns=100):
    ours, theirs = pty.openpty()
    termios.tcsetwinsize(theirs, (24, columns))
    text = b""
    with subprocess.Popen(command, cwd=folder, env=variables, stdin=subprocess.DEVNULL, stdout=theirs) as process:
        os.close(theirs)
        with contextlib.suppress(OSError):  # how a terminal says that it has ended
            while piece := os.read(ours, 4096):
                text += piece
    os.close(ours)
    assert process.returncode == 0
    return text.decode()


@pytest.mark.parametrize("ranks", ["1", "2"])
def test_a_terminal_gets_a_bar_and_colour(folder, environment, ranks):
    text = on_terminal([*COMMAND, "-j", ranks], folder, environment(TERM="xterm", NO_COLOR=""))
    shares = [int(share) for share in re.findall(r"\r\[[#.]+\] +(\d+)%", text)]
    assert shares == sorted(shares) and shares[0] == 0 and 50 < shares[-1] <= 100
    assert "penalty" not in text
    assert re.search(r"\r +\r\x1b\[1;32m\d+ cells of degree 3, all proven valid", text)


def test_no_color_and_a_narrow_terminal(folder, environment):
    text = on_terminal(COMMAND, folder, environment(TERM="xterm", NO_COLOR="1"), columns=30)
    assert "\x1b" not in text
    assert {len(line) < 30 for line in text.split("\r") if line.startswith("[")} == {True}


@pytest.mark.parametrize("command", [COMMAND, [*COMMAND, "-j", 2], ["mpiexec", "-n", 2, *COMMAND]])
def test_a_log_gets_plain_lines(folder, run, command):
    text = run(command, folder, TERM="xterm").stdout
    assert "\x1b" not in text and "%" not in text
    assert "degree 3  penalty" in text and text.count("all proven valid") == 1


def test_quiet_prints_nothing(folder, environment):
    assert on_terminal([*COMMAND, "--quiet"], folder, environment(TERM="xterm")) == ""
