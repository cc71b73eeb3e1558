"""Imports run one way, and the command line starts without anything heavy."""

import ast
import re
import subprocess
import sys
from graphlib import TopologicalSorter
from pathlib import Path

import pytest

PACKAGE = Path(__file__).parent.parent / "mw8d"
SHARED = {"errors", "names", "recording", "timeline", "__version__"}
MAY_IMPORT = {
    **{room: set() for room in SHARED},
    "drivers": set(),
    "storage": set(),
    "analytics": set(),
    "reports": {"drivers", "storage", "analytics"},
    "daemon": {"drivers", "storage", "analytics", "reports"},
    "api": {"drivers", "storage", "analytics", "reports", "daemon"},
    "cli": {"drivers", "storage", "analytics", "reports", "daemon"},
    "__init__": {"api"},
    "__main__": {"cli"},
}
FILES = sorted(PACKAGE.rglob("*.py"))


def room_of(path):
    return path.relative_to(PACKAGE).parts[0].removesuffix(".py")


def imported(path, *, at_run_time=False):
    tree = ast.parse(path.read_text(encoding="utf-8"))
    for node in tree.body:
        if at_run_time and isinstance(node, ast.If) and ast.unparse(node.test) == "TYPE_CHECKING":
            node.body = []
    for node in ast.walk(tree):
        if isinstance(node, ast.Import):
            yield from (alias.name for alias in node.names)
        elif isinstance(node, ast.ImportFrom):
            assert node.level == 0, f"{path} has a relative import"
            yield from (f"{node.module}.{alias.name}" for alias in node.names)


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
        module: {module_of(n) for n in imported(path, at_run_time=True) if n.startswith("mw8d.")}
        - {"mw8d"}
        for module, path in modules.items()
    }
    assert len(list(TopologicalSorter(needs).static_order())) == len(FILES)


def test_analytics_has_no_files_clock_or_network():
    allowed = {
        "mw8d",
        "numpy",
        "math",
        "cmath",
        "collections",
        "dataclasses",
        "functools",
        "itertools",
        "typing",
    }
    used = {name.split(".")[0] for p in FILES if room_of(p) == "analytics" for name in imported(p)}
    assert used - allowed == set()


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
        ("mw8d.daemon.running.service", {"matplotlib", "reportlab"}),
    ],
)
def test_heavy_libraries_are_imported_only_where_used(module, heavy):
    code = f"import sys, {module}; print(*sys.modules)"
    loaded = subprocess.run(
        [sys.executable, "-c", code], capture_output=True, text=True, check=True
    )
    assert heavy & set(loaded.stdout.split()) == set()
