"""Corrections and lone downloads go ahead of a backlog, and the results end as they would have."""

import shutil
from datetime import date, datetime

import pytest

from mw8d.home.folder import Home
from mw8d.pipeline import edits, priority
from mw8d.pipeline.ingest import intake
from mw8d.pipeline.maintenance.rebuild import rebuild
from mw8d.pipeline.runner import Pipeline
from mw8d.recording import RestTimes
from mw8d.storage import audit
from tests.support import ingest, rows, snapshot, wearer

NIGHT = date(2025, 1, 6)
TIMES = RestTimes(datetime(2025, 1, 6, 23, 41), datetime(2025, 1, 7, 6, 11))


@pytest.fixture(scope="module")
def _begun(tmp_path_factory):
    home = Home(tmp_path_factory.mktemp("begun"))
    ingest(home, wearer("ann").download(0))
    return home.path


@pytest.fixture
def home(_begun, tmp_path, monkeypatch):
    monkeypatch.setattr(priority, "_FILES_WAIT_S", 0)
    monkeypatch.setattr("mw8d.pipeline.ingest.reconciler._GROUP_INPUTS", 2)
    return Home(shutil.copytree(_begun, tmp_path / "home"))


def receive(home, subject, *days, **options):
    for day in days:
        data, said = wearer(subject).download(day), intake.Options(**options)
        intake.receive(home, data, name=f"{subject}-{day}", origin="command", options=said)


def run(home, during, arrive):
    """What was stored each time that something had gone ahead, after `arrive` in that stage."""
    seen, due = [], [arrive]

    def progress(what, *_):
        if what == during and due:
            due.pop()()

    def served(_, is_current):
        with home.read() as reader:
            left = audit.subjects_with_work(reader.store)
        seen.append(
            (is_current, left, {(n["subject"], n["night"]): n for n in rows(home, "nights")})
        )

    Pipeline(home, progress=progress, served=served).sync().raise_failure()
    assert not due
    return seen


def assert_as_rebuilt(home):
    results = snapshot(home)
    rebuild(Pipeline(home))
    assert snapshot(home) == results


@pytest.mark.parametrize(
    ("whose", "during", "is_current"),
    [("bo", "Analysing", True), ("ann", "Reading", False)],
)
def test_a_correction_is_stored_while_the_backlog_is_not(home, whose, during, is_current):
    receive(home, whose, *range(20, 25))
    [(said, left, nights)] = run(home, during, lambda: edits.set_rest(home, "ann", TIMES))
    assert (said, left) == (is_current, 1)
    assert nights["ann", NIGHT]["rest_source"] == "manual"
    assert_as_rebuilt(home)


def test_a_lone_download_has_its_final_night_though_its_neighbours_were_in_the_backlog(home):
    receive(home, "ann", 1, 2, 3, 40, 41)
    [(_, left, nights)] = run(home, "Analysing minutes", lambda: receive(home, "ann", 4))
    last = date(2025, 1, 11)
    assert left == 1 and max(nights) == ("ann", last)
    assert [nights["ann", last]] == rows(home, "nights", "ann", last, last)
    assert_as_rebuilt(home)


def test_no_download_overtakes_one_that_gives_a_new_subject_its_zone(home):
    receive(home, "ann", 1, 2, 3, 4)
    receive(home, "bo", 0, timezone="Asia/Tokyo")
    assert run(home, "Reading", lambda: receive(home, "bo", 1)) == []
    assert {row["subject"]: row["timezone"] for row in rows(home, "subjects")}["bo"] == "Asia/Tokyo"


def test_nothing_goes_ahead_under_settings_that_have_since_changed(home):
    def arrive():
        home.settings_path.write_text('[defaults]\nrest_method = "risa_lm"\n')
        edits.set_rest(home, "ann", TIMES)

    receive(home, "bo", *range(5))
    assert run(home, "Reading", arrive) == []
