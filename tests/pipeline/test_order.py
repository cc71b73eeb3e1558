"""The same inputs, in any order, any number of times and cut anywhere, give the same results."""

import tempfile
import threading
from collections import defaultdict
from contextlib import suppress
from dataclasses import replace
from datetime import date, datetime, timedelta
from unittest.mock import patch

import numpy as np
from hypothesis import Phase, given, settings
from hypothesis import strategies as st

from mw8d.drivers.simulator import write_mtn
from mw8d.home.folder import Home
from mw8d.home.tables import LAYOUT
from mw8d.pipeline import edits, night_edits, visit_edits
from mw8d.pipeline.ingest import intake
from mw8d.pipeline.maintenance.rebuild import rebuild
from mw8d.pipeline.runner import Pipeline, StoppedError
from mw8d.pipeline.stages import newcomers, step
from mw8d.recording import RestTimes
from mw8d.storage import schema
from mw8d.storage.stale import Stage, Stale
from mw8d.timeline import day_number
from tests.support import ingest, rows, snapshot, sync, table, wearer

START = datetime(2025, 1, 6, 9)
DIARY = b"Date,Lights out,Got up\n" + b"".join(
    b"2025-01-%02d,23:05,07:10\n" % day for day in range(7, 13)
)
CHECKED = {
    "subject": "demo",
    "night": date(2025, 1, 7),
    "lights_out": datetime(2025, 1, 7, 23, 20),
    "fell_asleep": datetime(2025, 1, 7, 23, 40),
    "woke_up": datetime(2025, 1, 8, 6, 30),
    "got_up": datetime(2025, 1, 8, 6, 45),
    "lights_out_source": "markers",
    "got_up_source": "adaptive",
}
QUICKLY = settings(phases=[Phase.generate])


def piece(person, first_min, last_min):
    return write_mtn(
        person.recording(START + timedelta(minutes=first_min), START + timedelta(minutes=last_min))
    )


def assert_same(ours, theirs):
    assert [name for name in ours if ours[name] != theirs[name]] == []


def correct(home):
    edits.exclude(home, "demo", datetime(2025, 1, 8, 14), datetime(2025, 1, 8, 18, 30))
    edits.set_rest(home, "demo", RestTimes(datetime(2025, 1, 9, 22), datetime(2025, 1, 10, 13)))
    ingest(home, DIARY, subject="demo", role="diary")
    visit_edits.set_visit(home, "demo", "a", date(2025, 1, 6), date(2025, 1, 9), {"arm": "x"})
    visit_edits.set_visit(home, "demo", "b", date(2025, 1, 9), date(2025, 1, 20))
    night_edits.hold(home, CHECKED)
    night_edits.drop(home, "demo", date(2025, 1, 10))
    with patch.object(night_edits, "_check_nap"):  # Some routines sleep at any given hour.
        night_edits.set_nap(home, "demo", (datetime(2025, 1, 11, 15), datetime(2025, 1, 11, 16)))
    sync(home)


@st.composite
def cuttings(draw, length_min):
    """Pieces that cover the whole, overlap, and come in any order, some twice."""
    cuts = sorted(draw(st.sets(st.integers(1, length_min - 1), min_size=2, max_size=4)))
    overlaps = st.sampled_from([0, 0, 1, 200, 900])
    pieces = [
        (max(first - draw(overlaps), 0), last)
        for first, last in zip([0, *cuts], [*cuts, length_min], strict=True)
    ]
    return draw(st.permutations(pieces + draw(st.lists(st.sampled_from(pieces), max_size=1))))


@settings(QUICKLY, max_examples=8)
@given(
    data=st.data(),
    seed=st.integers(0, 1000),
    epoch_s=st.sampled_from([60, 30, 15, 5]),
    routine=st.sampled_from(["regular", "shift_work", "free_running"]),
    zone=st.sampled_from(["UTC", "Asia/Kathmandu", "America/Vancouver"]),
)
def test_any_order_repetition_overlap_and_cutting_equals_the_whole(
    data, seed, epoch_s, routine, zone
):
    length_min = 7 * 1440
    person = wearer(seed=seed, epoch_s=epoch_s, routine=routine)
    pieces = data.draw(cuttings(length_min))
    corrected_after = data.draw(st.integers(0, len(pieces) - 1))
    with tempfile.TemporaryDirectory() as folder:
        whole, cut = Home(f"{folder}/whole"), Home(f"{folder}/cut")
        ingest(whole, piece(person, 0, length_min), timezone=zone)
        correct(whole)
        for number, span in enumerate(pieces):
            ingest(cut, piece(person, *span), timezone=zone)
            if number == corrected_after:
                correct(cut)
        reference = snapshot(whole)
        assert all(
            reference[t.name]
            for t in LAYOUT.derived
            if t not in (schema.CONFLICTS, schema.NAPS, schema.DOZES)
        )
        assert_same(snapshot(cut), reference)


@settings(QUICKLY, max_examples=6)
@given(
    files=st.lists(
        st.tuples(
            st.integers(0, 3 * 86_400),
            st.integers(600, 90_000),
            st.sampled_from([1, 2, 15, 60, 120]),
            st.integers(0, 2),
        ),
        min_size=3,
        max_size=4,
    ),
    markers=st.sampled_from(["auto", "off_wrist", "bedtime"]),
    data=st.data(),
)
def test_downloads_that_disagree_give_what_one_rebuild_gives(files, markers, data):
    downloads = [
        write_mtn(
            wearer(seed=seed, epoch_s=epoch_s).recording(
                start := START + timedelta(seconds=first_s), start + timedelta(seconds=length_s)
            )
        )
        for first_s, length_s, epoch_s, seed in files
    ]
    with tempfile.TemporaryDirectory() as folder:
        one, other = Home(f"{folder}/one"), Home(f"{folder}/other")
        for home in (one, other):
            home.settings_path.write_text(f"[defaults]\nmarkers = '{markers}'")
        for download in data.draw(st.permutations(downloads)):
            ingest(one, download)
        ingest(other, *downloads)
        before, notices = snapshot(one), [row["message"] for row in rows(one, "notices")]
        assert_same(before, snapshot(other))
        rebuild(Pipeline(one))
        assert_same(snapshot(one), before)
        assert sorted(row["message"] for row in rows(one, "notices")) == sorted(notices)


def test_batch_size_and_worker_processes_change_nothing(tmp_path, monkeypatch):
    downloads = [
        wearer(name, seed=seed, epoch_s=5).download(day)
        for seed, name in enumerate("ab")
        for day in range(5)
    ]
    one, other = Home(tmp_path / "one"), Home(tmp_path / "other")
    ingest(one, *downloads)
    monkeypatch.setattr(step, "_BATCH_ROWS", 20_000)
    monkeypatch.setattr(newcomers, "_MOST_ROWS", 0)
    ingest(other, *downloads)
    assert_same(snapshot(other), snapshot(one))
    pipeline = Pipeline(other, workers=1)
    try:
        rebuild(pipeline).raise_failure()
    finally:
        pipeline.workers.close()
    assert_same(snapshot(other), snapshot(one))


def test_newcomers_get_in_memory_what_they_would_stage_by_stage(home, monkeypatch):
    def weeks(name, epoch_s, *later_days):
        own = wearer(name, seed=epoch_s, epoch_s=epoch_s)
        starts = (START + timedelta(days=days) for days in later_days)
        return [write_mtn(own.recording(start, start + timedelta(days=7))) for start in starts]

    def rebuilt(pipeline):
        stages = set()
        pipeline.progress = lambda what, *_: stages.add(what.removeprefix("Analysing"))
        rebuild(pipeline).raise_failure()
        pipeline.workers.close()
        return snapshot(home), stages - {"Reading"}

    home.settings_path.write_text("[subjects.mixed.sleep]\nscorer = 'actiware'")
    ingest(home, *weeks("demo", 60, 0), *weeks("twice", 30, 0, 200))
    ingest(home, *weeks("mixed", 15, 0), *weeks("mixed", 120, 5))
    edits.exclude(home, "twice", datetime(2025, 1, 8, 14), datetime(2025, 1, 8, 18, 30))
    edits.set_rest(home, "twice", RestTimes(datetime(2025, 1, 9, 22), datetime(2025, 1, 10, 9)))
    visit_edits.set_visit(home, "twice", "a", date(2025, 1, 6), date(2025, 1, 9), {"arm": "x"})
    correct(home)
    monkeypatch.setattr(newcomers, "_BATCH_ROWS", 1)
    in_workers, _ = rebuilt(Pipeline(home, workers=1))
    monkeypatch.setattr(newcomers, "_BATCH_ROWS", 10**6)
    in_memory, stages = rebuilt(Pipeline(home))
    assert "" in stages and " minutes" not in stages
    monkeypatch.setattr(newcomers, "_MOST_ROWS", 0)
    by_stage, stages = rebuilt(Pipeline(home))
    assert "" not in stages and " minutes" in stages
    assert_same(in_memory, by_stage)
    assert_same(in_workers, by_stage)


def test_a_cohorts_nights_are_the_same_when_worked_out_beside_its_minutes(tmp_path, monkeypatch):
    wearers = [wearer(f"p{seed}", seed=seed) for seed in range(7)]
    earlier, later = ([own.download(day) for own in wearers] for day in (0, 1))
    one, other, steps = Home(tmp_path / "one"), Home(tmp_path / "other"), set()
    ingest(one, *earlier, *later)
    ingest(other, *earlier)
    for download in later:
        intake.receive(other, download, name="download", origin="command")
    monkeypatch.setattr(step, "_BATCH_ROWS", 10_000)
    monkeypatch.setattr("mw8d.storage.writer._TRANSACTION_S", 0)
    monkeypatch.setattr(other.database, "is_wanted", lambda: len(steps) == 2)
    Pipeline(other, progress=lambda what, *_: steps.add(what)).sync().raise_failure()
    assert "Analysing minutes" in steps and "Analysing nights" not in steps
    assert_same(snapshot(other), snapshot(one))


def test_work_that_stops_after_every_step_is_taken_up_where_it_stopped(tmp_path, monkeypatch):
    one, other = Home(tmp_path / "one"), Home(tmp_path / "other")
    downloads = [wearer(epoch_s=5).download(day) for day in range(3)]
    ingest(one, *downloads)
    ingest(other, downloads[1])
    for download in downloads[::2]:
        intake.receive(other, download, name="download", origin="command")
    monkeypatch.setattr("mw8d.storage.writer._TRANSACTION_S", 0)
    monkeypatch.setattr(step, "_BATCH_ROWS", 40_000)
    (stop := threading.Event()).set()
    stops = 0
    while stops < 100:
        with suppress(StoppedError):
            Pipeline(other, stop=stop).sync()
            break
        stops += 1
        with other.read() as reader:
            assert not other.is_current(reader)
    assert 7 < stops < 100
    assert_same(snapshot(other), snapshot(one))


def test_movement_that_lasts_for_days_stays_one_series(home):
    days = [table(START + timedelta(days=day), [50] * 1440) for day in range(4)]
    ends = [table(START - timedelta(minutes=2), [9, 0]), table(START + timedelta(days=4), [0, 9])]
    for download in (days[2], ends[1], days[0], days[3], ends[0], days[1]):
        ingest(home, download, subject="s")
    found = [(row["length_s"], row["censored"]) for row in rows(home, "series")]
    assert found == [(60, True), (-60, False), (4 * 86_400, False), (-60, False), (60, True)]


def test_one_new_download_recomputes_only_the_days_that_it_touches(home, monkeypatch):
    person = wearer()
    ingest(home, *(person.download(day) for day in range(90) if day != 45))
    before = snapshot(home)
    jobs = defaultdict(list)
    clear = Stale.clear

    def watched(stale, stage, done):
        jobs[stage] += done
        clear(stale, stage, done)

    monkeypatch.setattr(Stale, "clear", watched)
    ingest(home, person.download(45))

    def days(stage, per_day=1):
        first = day_number(person.first_day)
        return [(w.start // per_day - first, (w.stop - 1) // per_day - first) for w in jobs[stage]]

    # The download runs from the evening of day 45 to day 47; what is new in it lies in day 46.
    assert days(Stage.SAMPLES, 86_400) == [(45, 47)]
    assert days(Stage.MINUTES, 86_400) == [(45, 47)]
    assert days(Stage.NIGHTS) == [(45, 46)]
    assert days(Stage.DAYS) == [(45, 47)]
    assert days(Stage.ROLLING) == [(45, 47 + 28)]
    assert len(snapshot(home)["samples"]) == len(before["samples"]) + 12 * 60


def test_the_same_file_again_does_and_stores_nothing(home):
    download = wearer().download(0)
    ingest(home, download)
    journal, database = home.journal.path.read_bytes(), home.database.path.read_bytes()
    assert ingest(home, download).changed == set()
    assert (home.journal.path.read_bytes(), home.database.path.read_bytes()) == (journal, database)


def test_a_new_threshold_or_method_version_recomputes_results(home, monkeypatch):
    ingest(home, wearer().download(0))
    [strict] = rows(home, "nights", last=wearer().first_day)
    home.settings_path.write_text("[sleep]\nthreshold_counts = 80")
    sync(home)
    [lenient] = rows(home, "nights", last=wearer().first_day)
    assert lenient["actual_sleep_s"] > strict["actual_sleep_s"]
    assert lenient["settings_id"] != strict["settings_id"] and lenient["threshold_counts"] == 80

    for module in ("home.folder", "home.profiles", "pipeline.turn", "pipeline.roster"):
        monkeypatch.setattr(f"mw8d.{module}.METHOD_VERSION", 99)
    assert sync(home).changed == {"demo"}
    assert rows(home, "nights")[0]["method_version"] == 99


def test_a_value_fills_a_hole_whichever_file_came_first(home):
    recording = wearer().recording(START, START + timedelta(hours=3))
    [block] = recording.blocks
    holed = np.where(np.arange(180) // 60 == 1, -1, block.counts).astype(np.int32)
    later = replace(recording.header, saved=recording.header.saved + timedelta(hours=1))
    ingest(home, write_mtn(recording))
    ingest(
        home, write_mtn(replace(recording, header=later, blocks=(replace(block, counts=holed),)))
    )
    assert [row["counts"] for row in rows(home, "samples")] == block.counts.tolist()
    assert rows(home, "notices") == []
