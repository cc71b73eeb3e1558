"""Many subjects' days, rolling windows and visits are computed in one go."""

from datetime import datetime, timedelta

import pytest

from mw8d.analytics import span
from mw8d.drivers.simulator import write_mtn
from mw8d.home.folder import Home
from mw8d.pipeline.ingest import intake
from mw8d.pipeline.runner import Pipeline
from mw8d.pipeline.stages import days
from tests.support import ingest, query, rows, wearer

START = datetime(2025, 1, 6, 9)
DAYS = {"a": 9, "b": 1, "c": 6}


@pytest.fixture(scope="module")
def files():
    return [
        write_mtn(wearer(subject, seed=length).recording(START, START + timedelta(length)))
        for subject, length in DAYS.items()
    ]


def test_a_subjects_results_are_those_that_it_has_alone(home, files, tmp_path, monkeypatch):
    alone = Home(tmp_path / "alone")
    for file in files:
        ingest(alone, file)
    rows_of, record, subjects_at_once = days.rows_of, span.SpanRecord.__init__, []

    def of_dates(parts):
        subjects_at_once.append(len(parts))
        return rows_of(parts)

    def of_spans(self, stored, timelines, settings):
        subjects_at_once.append(len(stored))
        record(self, stored, timelines, settings)

    monkeypatch.setattr(days, "rows_of", of_dates)
    monkeypatch.setattr(span.SpanRecord, "__init__", of_spans)
    ingest(home, *files)
    assert subjects_at_once == [len(DAYS)] * 3
    for view in ("days", "stillness", "poz", "rolling"):
        assert rows(home, view) == rows(alone, view)
    stored = "SELECT results FROM store.visits ORDER BY subject_id"
    assert query(home, stored) == query(alone, stored)


def test_a_failure_in_one_subject_leaves_the_others_their_results(home, files, monkeypatch):
    record = span.SpanRecord.__init__

    def failing(self, stored, timelines, settings):
        if any(len(own.nights["night"]) < 3 for own in stored):
            raise ZeroDivisionError
        record(self, stored, timelines, settings)

    monkeypatch.setattr(span.SpanRecord, "__init__", failing)
    for file in files:
        intake.receive(home, file, name="a.mtn", origin="command")
    Pipeline(home).sync()
    assert {row["subject"] for row in rows(home, "rolling")} == {"a", "c"}
    assert list(home.state.problems()) == ["analysis:b"]
