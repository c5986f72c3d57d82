"""The folders show the design: no two import each other, and the manual and the tests follow."""

import ast
import graphlib
import re
from collections import defaultdict

from support import ROOT

PACKAGE = ROOT / "rte_patrol"
FOLDERS = sorted(init.parent.relative_to(PACKAGE) for init in PACKAGE.glob("*/**/__init__.py"))


def imports():
    """Yield the folder of each module, and that of each module which it imports."""
    for file in PACKAGE.rglob("*.py"):
        for node in ast.walk(ast.parse(file.read_text())):
            if isinstance(node, ast.ImportFrom) and node.module.startswith("rte_patrol"):
                for name in node.names:
                    yield file.relative_to(PACKAGE).parts, (*node.module.split(".")[1:], name.name)


def test_no_folders_beside_each_other_import_in_a_circle():
    folders, uses = {folder.parts for folder in FOLDERS}, defaultdict(set)
    for here, there in imports():
        depth = next(n for n in range(1, 9) if here[:n] != there[:n])
        if {here[:depth], there[:depth]} <= folders:
            uses[here[:depth]].add(there[:depth])
    order = list(graphlib.TopologicalSorter(uses).static_order())  # raises on a circle
    assert order.index(("roadmap",)) < order.index(("planning",)) < order.index(("nodes",))


def test_the_manual_names_every_folder_and_no_path_that_is_gone():
    manual = (ROOT / "docs" / "development.md").read_text()
    tree, named, parents = manual.partition("    rte_patrol/\n")[2].split("\n\n")[0], set(), []
    for indent, name in re.findall(r"(?m)^ {6}( *)(\w+)/", tree):
        parents[len(indent) // 2 :] = [name]
        named.add(tuple(parents))
    assert named == {folder.parts for folder in FOLDERS}
    for page in (ROOT / "docs").glob("*.md"):
        for path in re.findall(r"`(\w+/[\w/]+\.py)`", page.read_text()):
            assert any((top / path).exists() for top in (ROOT, PACKAGE, ROOT / "test/faults")), path


def test_every_folder_is_installed_and_has_a_folder_of_tests():
    tops = {folder.parts[0] for folder in FOLDERS}
    installed = re.search(r"foreach\(part (.*)\)", (ROOT / "CMakeLists.txt").read_text())[1]
    assert tops == set(installed.split())
    assert [top for top in tops if not any((ROOT / "test" / top).rglob("test_*.py"))] == []


def test_every_link_in_the_manual_leads_somewhere():
    broken = []
    for page in (ROOT / "README.md", *(ROOT / "docs").glob("*.md")):
        for path, anchor in re.findall(r"\]\((?!http)([^)#]*)#?([^)]*)\)", page.read_text()):
            target = page.parent / path if path else page
            titles = re.findall(r"(?m)^#+ (.*)", target.read_text()) if anchor else []
            anchors = [re.sub(r"[^\w -]", "", title.lower()).replace(" ", "-") for title in titles]
            if not target.exists() or (anchor and anchor not in anchors):
                broken.append((page.name, path, anchor))
    assert broken == []
