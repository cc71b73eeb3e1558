"""Zones that skip or repeat a whole date, and journeys that do."""

from datetime import date, datetime, timedelta

import pytest

from mw8d.home.folder import Home
from mw8d.pipeline.stages import days
from tests.support import ingest, minutes_from, query, routine, rows, table

JOURNEY = '[[subjects.p.travel]]\nsince = "2025-06-11 06:00"\ntimezone = "Pacific/Kiritimati"\n'


def worn(path, zone, near, night_starts, more=""):
    """Five days round that date. A later half hour at 30 s gives the record two epochs."""
    path.mkdir()
    settings = f'[subjects.p]\ntimezone = "{zone}"\nnight_starts = "{night_starts}"\n{more}'
    (path / "mw8d.toml").write_text(settings)
    start, home = datetime.fromisoformat(near) - timedelta(hours=60), Home(path)
    counts, lux = routine(minutes_from(str(start), 5 * 1440))
    finer = table(start + timedelta(days=7), [9] * 60, epoch_s=30)
    ingest(home, table(start, counts, lux=lux), finer, subject="p")
    return home


@pytest.mark.parametrize(
    ("zone", "near", "night_starts", "more"),
    [
        ("Pacific/Apia", "2011-12-30", "23:00", ""),
        ("Pacific/Kwajalein", "1969-09-30", "03:00", ""),
        ("Pacific/Honolulu", "2025-06-10", "18:00", JOURNEY),
    ],
    ids=["skipped", "repeated", "journey"],
)
def test_no_time_is_lost_or_counted_twice(tmp_path, monkeypatch, zone, near, night_starts, more):
    home = worn(tmp_path / "whole", zone, near, night_starts, more)
    assert (
        sum(day["total_counts"] for day in rows(home, "days"))
        == query(home, "SELECT sum(counts) FROM store.samples")[0][0]
    )
    overlapping = """
        FROM store.poz a, store.poz b
        WHERE a.stop <= a.start OR (a.segment = b.segment AND a.day < b.day AND a.stop > b.start)
    """
    assert query(home, overlapping) == []
    monkeypatch.setattr(days, "_DATES_AT_ONCE", 1)
    one_by_one = worn(tmp_path / "cut", zone, near, night_starts, more)
    for view in ("days", "stillness", "poz"):
        assert rows(one_by_one, view) == rows(home, view)


def test_a_skipped_date_has_no_rows(tmp_path):
    home, skipped = (
        worn(tmp_path / "home", "Pacific/Apia", "2011-12-30", "12:00"),
        date(2011, 12, 30),
    )
    for view in ("days", "stillness", "poz", "nights"):
        assert rows(home, view, "p", skipped, skipped) == []
        assert rows(home, view, "p", date(2011, 12, 29), date(2011, 12, 29))
