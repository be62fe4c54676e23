"""Progress on standard error."""

import os
import sys
import time


def terminal_columns() -> int:
    """0 for a log. mpiexec hides where the text goes, so its ranks take it for one."""
    try:
        if os.environ.get("TERM") == "dumb" or os.environ.keys() & {"OMPI_COMM_WORLD_RANK", "PMIX_RANK", "PMI_RANK"}:
            return 0
        return os.get_terminal_size(sys.stderr.fileno()).columns or 80
    except (AttributeError, OSError, ValueError):
        return 0


class Printer:
    """Holds its text back until the run has lasted `delay` seconds."""

    def __init__(self, delay: float) -> None:
        self._from = time.monotonic() + delay
        self._held = ""

    def __call__(self, text: str) -> None:
        self._held += text
        if time.monotonic() >= self._from:
            print(self._held, end="", file=sys.stderr, flush=True)
            self._held = ""
