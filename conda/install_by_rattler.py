"""Install packages from conda-forge in a new environment: install_by_rattler.py FOLDER SPEC...

It stands in for conda/install where the libraries come from apt, so that the tests need no conda there.
"""

import asyncio
import os
import sys
from pathlib import Path

from rattler import VirtualPackage, install, solve


async def create(folder: str, specs: list[str]) -> None:
    records = await solve(["conda-forge"], specs, virtual_packages=VirtualPackage.detect())
    await install(records, Path(folder).resolve(), show_progress=False)


if __name__ == "__main__":
    if len(sys.argv) < 3:
        sys.exit(__doc__)
    asyncio.run(create(sys.argv[1], sys.argv[2:]))
    os._exit(0)  # rattler's threads can crash the interpreter as it shuts down
