import re

import pytest

from tests.released.surface import commands
from tests.support import mw8d


def test_the_help_lists_every_command_once_and_whole(home, monkeypatch):
    monkeypatch.setenv("COLUMNS", "80")
    shown = mw8d(home, "--help").out
    listed = re.findall(r"^  ([a-z]+)  +[A-Z].*\w\.$", shown, re.MULTILINE)
    assert sorted(listed) == sorted(dict(commands())["mw8d"].commands)


@pytest.mark.parametrize(
    ("words", "remedy"),
    [
        ("show nights --home elsewhere", "Put --home before the command"),
        ("rule list --home elsewhere", "Put --home before the command"),
        ("show night", "Did you mean nights?"),
        ("export night nights.csv", "Did you mean nights?"),
        ("export rhythms rhythms.csv", "--output"),
        ("summary", "each sleep statistic"),
    ],
)
def test_a_slip_is_wrong_usage_and_gets_its_remedy(home, words, remedy):
    ran = mw8d(home, *words.split())
    assert ran.status == 2 and remedy in ran.out + ran.err
