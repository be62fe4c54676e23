"""The rules of docs/architecture.md on folders and namespaces."""

import graphlib
import re
from collections import Counter

from commands import ROOT

SOURCE = ROOT / "src"
FILES = sorted(path for folder in ("curvet", "cli") for path in (SOURCE / folder).rglob("*.[ch]pp"))
PUBLIC = {"curvet/curvet.hpp", "curvet/base/error.hpp", "curvet/api/curvet.cpp"}
ARCHITECTURE = (ROOT / "docs/architecture.md").read_text()


def includes():
    """Each file, with each of our headers that it includes."""
    return [(path, SOURCE / name) for path in FILES for name in re.findall(r'#include "(\S+/\S+)"', path.read_text())]


def test_no_folder_has_more_than_fourteen_sources():
    counts = Counter(path.parent for path in FILES if path.suffix == ".cpp")
    assert max(counts.values()) <= 14, counts.most_common(1)


def test_a_folder_uses_only_those_above_it_in_the_manual():
    order = re.findall(r"^\| `(\w+)/` \|", ARCHITECTURE, re.MULTILINE)
    assert sorted(order) == sorted(path.name for path in (SOURCE / "curvet").iterdir() if path.is_dir())
    places = {name: place for place, name in enumerate(order)} | {"curvet.hpp": order.index("api")}
    for path, header in includes():
        user, used = (each.relative_to(SOURCE).parts for each in (path, header))
        assert user[0] == "cli" or (used[0] == "curvet" and places[used[1]] <= places[user[1]]), (path, header)


def test_subfolders_depend_one_way_too():
    folders = graphlib.TopologicalSorter()
    for path, header in includes():
        if path.parent != header.parent:
            folders.add(path.parent, header.parent)
    assert next(iter(folders.static_order())).name == "base"  # a cycle raises


def test_each_file_opens_the_namespace_of_its_folder():
    for path in FILES:
        name = path.relative_to(SOURCE)
        folder = "::".join(["curvet", *(part for part in name.parent.parts if part != "curvet")])
        for opened in re.findall(r"^namespace (curvet[\w: ]*) \{", path.read_text(), re.MULTILINE):
            opened = re.sub("inline |::(HWY_NAMESPACE|help|limits)$", "", opened)
            assert opened == ("curvet" if str(name) in PUBLIC else folder), path


def test_the_manual_names_only_sources_that_exist():
    pages = "".join(page.read_text() for page in (ROOT / "docs").glob("*.md"))
    names = re.findall(r"`([\w/-]+/[\w-]+\.[ch]pp)`", pages)
    assert len(names) > 20

    def source(name):
        return ROOT / name if (ROOT / name).exists() else SOURCE / "curvet" / name

    assert [name for name in names if not source(name).exists()] == []
    for function, name in re.findall(r"`(\w+)` in `([\w/-]+\.[ch]pp)`", pages):
        assert re.search(rf"\b{function}\b", source(name).read_text()), (function, name)


def test_fmt_join_comes_with_the_header_that_new_versions_need():
    texts = {path: path.read_text() for path in [*FILES, *(ROOT / "tests").rglob("*.[ch]pp")]}
    assert [path for path, text in texts.items() if "fmt::join" in text and "<fmt/ranges.h>" not in text] == []
