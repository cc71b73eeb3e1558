"""Imports run one way, and the command line starts without anything heavy."""

import ast
import re
import subprocess
import sys
from collections import Counter, defaultdict
from functools import cache
from graphlib import TopologicalSorter
from pathlib import Path

import pytest

PACKAGE = Path(__file__).parent.parent / "mw8d"
SHARED = {"columns", "errors", "logs", "names", "recording", "timeline", "words", "__version__"}
SHARED |= {"windows_files"}
LEVELS = [
    {"drivers", "storage", "analytics"},
    {"home"},
    {"pipeline"},
    {"queries"},
    {"reports"},
    {"web"},
    {"daemon"},
    {"cli", "api"},
    {"__init__", "__main__"},
]
"""From the bottom up. Rooms on one level do not import each other."""
MAY_IMPORT = {room: set() for room in SHARED} | {
    room: set().union(*LEVELS[:number]) for number, level in enumerate(LEVELS) for room in level
}
FILES = sorted(PACKAGE.rglob("*.py"))


def room_of(path):
    return path.relative_to(PACKAGE).parts[0].removesuffix(".py")


@cache
def imported(path):
    """Also what is imported within a function, or only for its type."""
    names = []
    for node in ast.walk(ast.parse(path.read_text(encoding="utf-8"))):
        if isinstance(node, ast.Import):
            names += [alias.name for alias in node.names]
        elif isinstance(node, ast.ImportFrom):
            assert node.level == 0, f"{path} has a relative import"
            names += [f"{node.module}.{alias.name}" for alias in node.names]
    return names


def test_a_room_imports_only_the_rooms_below_it():
    wrong = [
        f"{path.relative_to(PACKAGE)} imports {name}"
        for path in FILES
        for name in imported(path)
        if name.startswith("mw8d.")
        and name.split(".")[1] not in SHARED | MAY_IMPORT[room_of(path)] | {room_of(path)}
    ]
    assert wrong == []


def test_no_module_imports_itself_by_way_of_others():
    def module_of(name):
        return name if name in modules else module_of(name.rpartition(".")[0])

    modules = {
        ".".join(path.relative_to(PACKAGE.parent).with_suffix("").parts).removesuffix(
            ".__init__"
        ): path
        for path in FILES
    }
    needs = {
        module: {module_of(n) for n in imported(path) if n.startswith("mw8d.")} - {"mw8d"}
        for module, path in modules.items()
    }
    assert len(list(TopologicalSorter(needs).static_order())) == len(FILES)


def test_no_two_folders_import_each_other():
    """A folder counts apart from the folders within it, and from the modules directly above."""
    needs = defaultdict(set)
    for path in FILES:
        for name in imported(path):
            target = PACKAGE.parent.joinpath(*name.split("."))
            while target != PACKAGE.parent and not target.is_dir():
                target = target.parent
            nested = target.is_relative_to(path.parent) or path.is_relative_to(target)
            if name.startswith("mw8d.") and not nested:
                needs[path.parent].add(target)
    assert PACKAGE / "pipeline" / "ingest" in needs[PACKAGE / "pipeline" / "stages"]
    TopologicalSorter(needs).prepare()


def test_a_class_name_has_one_meaning():
    """But each stage has its `Job`, and the API's `Home` wraps the other."""
    classes = Counter(
        node.name
        for path in FILES
        for node in ast.parse(path.read_text(encoding="utf-8")).body
        if isinstance(node, ast.ClassDef) and not node.name.startswith("_")
    )
    assert {name for name, number in classes.items() if number > 1} == {"Job", "Home"}


def test_analytics_has_no_files_clock_or_network():
    allowed = {
        "mw8d",
        "numpy",
        "math",
        "cmath",
        "bisect",
        "collections",
        "dataclasses",
        "functools",
        "importlib",
        "itertools",
        "operator",
        "types",
        "typing",
    }
    used = {name.split(".")[0] for p in FILES if room_of(p) == "analytics" for name in imported(p)}
    assert used - allowed == set()


def test_the_pipeline_takes_no_untyped_rows():
    used = {name for path in FILES if room_of(path) == "pipeline" for name in imported(path)}
    assert "mw8d.storage.table.Table" in used
    assert "mw8d.storage.table.Row" not in used


def test_all_sql_is_in_storage():
    statement = re.compile(r"\bSELECT\b.+\bFROM\b|INSERT INTO|DELETE FROM|\bduckdb\.\w+\(")
    outside = [
        f"{path.name}: {line.strip()}"
        for path in FILES
        if room_of(path) != "storage"
        for line in path.read_text(encoding="utf-8").splitlines()
        if statement.search(line) and "mw8d sql" not in line
    ]
    assert outside == []


@pytest.mark.parametrize(
    ("module", "heavy"),
    [
        ("mw8d.cli", {"numpy", "duckdb", "pydantic", "matplotlib", "aiohttp"}),
        ("mw8d.daemon.service", {"matplotlib", "reportlab"}),
    ],
)
def test_heavy_libraries_are_imported_only_where_used(module, heavy):
    code = f"import sys, {module}; print(*sys.modules)"
    loaded = subprocess.run(
        [sys.executable, "-c", code], capture_output=True, text=True, check=True
    )
    assert heavy & set(loaded.stdout.split()) == set()
