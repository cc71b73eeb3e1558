"""Every message in the source, as a page would say it."""

import ast
import re
from functools import cache
from pathlib import Path

import pytest

from mw8d.daemon import problems, service
from mw8d.storage.state import kind_of
from mw8d.web import remedies, wording
from mw8d.web.wording import page_words

PACKAGE = Path(wording.__file__).parent.parent
SHELL = re.compile(r"`mw8d |(?<![\w-])--[a-z]|command line")
NEVER_ON_A_PAGE = (
    *("cli/", "api/", "queries/compare/", "queries/status.py", "reports/documents/"),
    *("daemon/background.py", "daemon/problems.py", "daemon/service.py", "daemon/systemd_units.py"),
    "daemon/windows_install.py",
    *("pipeline/ingest/inspection.py", "reports/export/awd.py"),
    *("reports/figures/kinds.py", "storage/views.py", "storage/public_rows.py"),
    *("web/wording.py", "web/remedies.py", "pipeline/ingest/preview.py"),
)
"""Commands' own work, log lines, columns' legends, and the patterns that find commands."""


def text_of(node):
    """With 7 for each value, or the first choice where that is between two texts."""
    if isinstance(node, ast.JoinedStr):
        return "".join(text_of(part) or "7" for part in node.values)
    if isinstance(node, ast.FormattedValue) and isinstance(node.value, ast.IfExp):
        return text_of(node.value.body)
    return node.value if isinstance(node, ast.Constant) and isinstance(node.value, str) else None


@cache
def sources():
    named = {path.relative_to(PACKAGE).as_posix(): path for path in PACKAGE.rglob("*.py")}
    return {
        name: ast.parse(path.read_text("utf-8"))
        for name, path in sorted(named.items())
        if not name.startswith(NEVER_ON_A_PAGE)
    }


def texts_in(node):
    if (text := text_of(node)) is not None:
        yield text
    elif not (isinstance(node, ast.Expr) and isinstance(node.value, ast.Constant)):
        for child in ast.iter_child_nodes(node):
            yield from texts_in(child)


@cache
def messages():
    return [text for tree in sources().values() for text in texts_in(tree) if SHELL.search(text)]


def test_no_message_names_a_command_on_a_page():
    assert len(messages()) > 80
    assert [said for text in messages() if SHELL.search(said := page_words(text))] == []


def test_every_rewording_is_of_a_message_that_there_is():
    texts = [text for tree in sources().values() for text in texts_in(tree)]
    unused = set(wording._PHRASES)
    for text in (text for text in texts if re.search("`|--|ingest|rest_method", text)):
        for pattern, words in wording._PHRASES.items():
            text, used = re.subn(pattern, words, text)
            unused -= {pattern} if used else set()
    assert unused == set()


def test_no_template_or_script_names_a_command():
    files = [*(PACKAGE / "web").glob("templates/*"), *(PACKAGE / "web").glob("static/*.js")]
    command = re.compile(
        r"mw8d (?:run|ingest|show|status|re\w+ |rule|subject|visit)|(?<=[a-z]) --[a-z]+ "
    )
    assert [file.name for file in files if command.search(file.read_text("utf-8"))] == []


@pytest.mark.parametrize("name", ["a --final.csv", "week 1. copy.csv", "`mw8d`.csv"])
def test_a_files_name_is_left_alone(name):
    said = page_words(f"{name}: it holds rest times. To use them, run `mw8d rest import`.")
    assert said == f"{name}: it holds rest times. They are not used until you say so."


def kinds(tree):
    """Of the notices that a module raises, or yields as a time, a level, a kind and a message."""
    for node in ast.walk(tree):
        given = []
        if isinstance(node, ast.Call) and ast.unparse(node.func).lower().endswith("notice"):
            given = node.args[:1]
        elif isinstance(node, ast.Yield) and len(getattr(node.value, "elts", ())) == 4:
            given = node.value.elts[2:3]
        yield from map(kind_of, filter(None, map(text_of, given)))


def test_each_kind_that_is_no_fault_in_a_file_has_controls_of_its_own_or_is_mended_by_hand():
    of_files, others = set(), {*service._TABLE_OF_PROBLEM, *service._OWN_PROBLEMS}
    others |= set(map(kind_of, problems._LASTING))
    for name, tree in sources().items():
        in_a_file = name.startswith("drivers/formats/") or name.endswith("diary_marks.py")
        (of_files if in_a_file else others).update(kinds(tree))
    assert len(of_files) > 40 and len(others) > 35
    assert others - remedies._FOR_KIND.keys() - remedies.BY_HAND == set()
    table = {"headings": "h", "format": "table", "serial": None, "redated": False}
    assert [kind for kind in of_files if not remedies.controls("", "p1", table, kind)] == []


def test_each_control_is_drawn():
    drawn = (PACKAGE / "web/templates/notices.html").read_text("utf-8")
    names = {*remedies._FOR_COMMAND.values(), *sum(remedies._FOR_KIND.values(), ())}
    assert {name for name in names if not re.search(f'== "{name}"|  "{name}": ', drawn)} == set()
