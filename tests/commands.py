"""The one way that the tests run a command to its end."""

import os
import subprocess
from pathlib import Path

ROOT = Path(__file__).resolve().parent.parent
DATA = ROOT / "tests" / "data"
BUILD = Path(os.environ.get("CURVET_BUILD", ROOT / "build"))  # CMake's folder
PROGRAM = BUILD / "curvet"


def run_command(*words, status=0, timeout=600, **options):
    """Insist on the exit status, unless that is None. The options are those of subprocess.run."""
    command = list(map(str, words))
    result = subprocess.run(command, capture_output=True, text=True, timeout=timeout, check=False, **options)
    assert status is None or result.returncode == status, f"{command}\n{result.stdout}\n{result.stderr}"
    return result
