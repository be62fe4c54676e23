"""The `curvet` command of a pip installation. It stands outside the package, so that it can explain a failed import."""

import os
import signal
import sys
from pathlib import Path


def main() -> None:
    try:
        import curvet
    except ImportError as error:
        sys.exit(str(error))
    for ignored_by_python in (signal.SIGPIPE, signal.SIGXFSZ):
        signal.signal(ignored_by_python, signal.SIG_DFL)
    os.execv(Path(curvet.__file__).parent / "bin" / "curvet", ["curvet", *sys.argv[1:]])
