"""The examples, and the commands and code in the manual and the help."""

import json
import re
import shlex

import pytest

COMMANDS = ["", "curve", "check", "info", "convert"]


def code_blocks(path):
    return re.findall(r"^```(\w+)\n(.*?)^```", path.read_text(), re.MULTILINE | re.DOTALL)


@pytest.mark.parametrize(
    ("name", "output", "printed"),
    [
        ("aerofoil", "aerofoil-curved.msh", "degree 4"),
        ("wing", "wing-curved.vtu", "wall: first layer"),
        ("passage", "passage-curved.cgns", "turned by 30 degrees"),
    ],
)
def test_example(run, root, tmp_path, name, output, printed):
    text = run(["python", "-W", "error::RuntimeWarning", root / "examples" / f"{name}.py"], tmp_path).stdout
    assert "with the boundary on the model" in text and printed in text
    assert (tmp_path / output).exists() and (tmp_path / f"{name}.html").exists()


@pytest.mark.parametrize(
    "page", ["README.md", "docs/first-run.md", "docs/command-line.md", "docs/surface.md", "docs/python.md"]
)
def test_page(run, root, folder, page):
    """Every Python block, and every shell line that runs curvet, in order. Lines that install are left out."""
    script = ""
    ran = 0
    for language, code in code_blocks(root / page):
        if language == "python":
            script += code
        for line in code.replace("\\\n", "").splitlines() if language == "sh" else []:
            words = shlex.split(line.replace("build/curvet", "curvet"), comments=True)
            if words[:1] == ["curvet"] or (words[:1] == ["mpiexec"] and "curvet" in words):
                run(words, folder)
                ran += 1
    if script:
        run(["python", "-c", script], folder)
    assert ran or script


def test_the_helps_examples(run, folder):
    helps = [run(["curvet", *command.split(), "--help"], folder).stdout for command in COMMANDS]
    examples = [line for text in helps for line in re.findall(r"^  (curvet .*)", text, re.MULTILINE)]
    assert len(examples) >= len(COMMANDS)
    for example in examples:
        run(example.split(), folder)


def test_every_option_and_report_key_is_in_the_manual(run, root, folder):
    manual = (root / "docs/command-line.md").read_text()
    helps = "".join(run(["curvet", *command.split(), "--help"], folder).stdout for command in COMMANDS)
    options = r"--[a-z][a-z-]+"
    assert set(re.findall(options, helps)) == set(re.findall(options, manual))
    run(["curvet", "curve", "wing.msh", "wing.step", "-o", "curved.msh", "--report", "report.json"], folder)
    assert [key for key in json.loads((folder / "report.json").read_text()) if f"`{key}`" not in manual] == []


def test_links_lead_somewhere(root):
    for page in [root / "README.md", *(root / "docs").glob("*.md")]:
        for target in re.findall(r"\]\((?!https?:)([^)#]+)", page.read_text()):
            assert (page.parent / target).exists(), f"{page.name}: {target}"


def test_a_folder_uses_only_those_above_it(root):
    order = re.findall(r"^\| `(\w+)/` \|", (root / "docs/architecture.md").read_text(), re.MULTILINE)
    folders = [path for path in (root / "src/curvet").iterdir() if path.is_dir()]
    for folder in folders:
        allowed = order[: order.index(folder.name) + 1]
        for source in folder.rglob("*.?pp"):
            assert set(re.findall(r'#include "curvet/(\w+)/', source.read_text())) <= set(allowed), source
