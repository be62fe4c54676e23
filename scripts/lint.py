"""Run the formatters' checks, the linters and the type checker on every tracked file.

With arguments, clang-tidy reads only the units whose paths hold one of them.
"""

import json
import os
import subprocess
import sys
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

ROOT = Path(__file__).resolve().parent.parent


def tracked(*patterns: str) -> list[str]:
    listing = subprocess.run(["git", "ls-files", *patterns], cwd=ROOT, check=True, capture_output=True, text=True)
    return listing.stdout.splitlines()


def passes(command: list[str]) -> bool:
    result = subprocess.run(command, cwd=ROOT, check=False, capture_output=True, text=True)
    if result.returncode != 0:
        print(" ".join(command[:6]), result.stdout, result.stderr, sep="\n", flush=True)
    return result.returncode == 0


def main() -> int:
    python = [sys.executable, "-m"]
    # The build joins each folder's files into one unit, so the system's headers are read once a folder.
    database = (ROOT / "build/compile_commands.json").read_text().replace("-mtls-dialect=gnu2", "")  # GCC's alone
    (ROOT / "build/lint").mkdir(exist_ok=True)
    (ROOT / "build/lint/compile_commands.json").write_text(database)
    units = [entry["file"] for entry in json.loads(database) if "nanobind" not in entry["file"]]
    units = [unit for unit in units if any(word in unit for word in sys.argv[1:] or [""])]
    tidy = ["clang-tidy", "-p", "build/lint", "--quiet", f"--config-file={ROOT / '.clang-tidy'}"]
    commands = [
        ["clang-format", "--dry-run", "--Werror", *tracked("*.cpp", "*.hpp")],
        [*python, "ruff", "check"],
        [*python, "ruff", "format", "--check"],
        [*python, "mypy"],
        *([*tidy, unit] for unit in units),
    ]
    with ThreadPoolExecutor(os.cpu_count()) as pool:
        failures = list(pool.map(passes, commands)).count(False)
    print(f"lint: {len(commands) - failures} checks clean, {failures} with findings")
    return 1 if failures else 0


if __name__ == "__main__":
    sys.exit(main())
