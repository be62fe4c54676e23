"""Run the formatters' checks, the linters and the type checker on every tracked file."""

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
        print(" ".join(command[:5]), result.stdout, result.stderr, sep="\n", flush=True)
    return result.returncode == 0


def main() -> int:
    python = [sys.executable, "-m"]
    built = {entry["file"] for entry in json.loads((ROOT / "build/compile_commands.json").read_text())}
    commands = [
        ["clang-format", "--dry-run", "--Werror", *tracked("*.cpp", "*.hpp")],
        [*python, "ruff", "check"],
        [*python, "ruff", "format", "--check"],
        [*python, "mypy"],
        *(["clang-tidy", "-p", "build", "--quiet", name] for name in tracked("*.cpp") if str(ROOT / name) in built),
    ]
    with ThreadPoolExecutor(os.cpu_count()) as pool:
        failures = list(pool.map(passes, commands)).count(False)
    print(f"lint: {len(commands) - failures} checks clean, {failures} with findings")
    return 1 if failures else 0


if __name__ == "__main__":
    sys.exit(main())
