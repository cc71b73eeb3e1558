"""Forgetting one subject never takes, or changes, what is not known to be theirs."""

import io
import zipfile

import pytest

from mw8d.pipeline import edits
from mw8d.pipeline.maintenance.forget import forget
from mw8d.pipeline.runner import Pipeline
from mw8d.storage.journal import new_entry
from tests.cli.test_files import two_wearers, written
from tests.support import ingest, mw8d, query, rows, sync, table, wearer

DIARY = b"ID,Date,Lights out,Got up\np1,2025-01-06,23:00,07:00\np2,2025-01-06,22:00,06:00\n"


def download(subject, day=0):
    return wearer(subject).download(day)


def zipped(**members):
    with zipfile.ZipFile(data := io.BytesIO(), "w", zipfile.ZIP_DEFLATED) as archive:
        for name, content in members.items():
            archive.writestr(name, content)
    return data.getvalue()


def sheet(home, name):
    return next(row["download"] for row in rows(home, "downloads") if row["sheet"] == name)


def in_use(home):
    return query(home, "SELECT subject, sheet FROM downloads WHERE status = 'stored' ORDER BY ALL")


def withdrawn(home):
    ingest(home, two_wearers())
    edits.withdraw(home, sheet(home, "p2"))


def passed_over(home):
    ingest(home, two_wearers(), subject="p1")


def picked_by_sheet(home):
    ingest(home, zipped(a=download("lab"), b=download("lab", 5)), subject="p1", sheet="a")


def reassigned(home):
    ingest(home, zipped(a=download("lab"), b=download("lab", 5)), subject="p1")
    edits.reassign(home, sheet(home, "b"), "p2")


def nobodys(home):
    ingest(home, zipped(a=download("p1"), b=table("2025-01-06", [5] * 10)))


def unreadable(home):
    ingest(home, zipped(a=download("lab"), b=download("p2")[:5000]), subject="p1")


def diary_of_many(home):
    ingest(home, DIARY, role="diary", subject="p1")


@pytest.mark.parametrize(
    "fill",
    [withdrawn, passed_over, picked_by_sheet, reassigned, nobodys, unreadable, diary_of_many],
)
def test_an_original_that_may_hold_another_stays_as_it_was(home, fill):
    fill(home)
    sync(home)
    others = [row for row in in_use(home) if row[0] != "p1"]
    assert forget(Pipeline(home), "p1").shared == ["download"]
    [original] = home.archive.hashes()
    home.journal.append(new_entry("retry", sha256=original))
    sync(home)
    assert home.archive.hashes() == [original] and in_use(home) == others


def test_the_journal_loses_the_id_with_the_original(home):
    diary_of_many(home)
    forget(Pipeline(home), "p1")
    assert forget(Pipeline(home), "p1", shared_too=True).removed == 1
    assert home.archive.hashes() == [] and b'"p1"' not in home.journal.path.read_bytes()


def test_an_original_goes_with_the_last_of_its_subjects(home):
    ingest(home, two_wearers(), subject="p1")
    ingest(home, two_wearers(), subject="p2")
    assert [forget(Pipeline(home), subject).removed for subject in ("p1", "p2")] == [0, 1]


def test_a_subject_who_is_taken_back_has_their_part_of_a_kept_original(home):
    ingest(home, two_wearers())
    forget(Pipeline(home), "p1")
    ingest(home, table("2025-02-06", [5] * 10), subject="p1")
    assert in_use(home) == [("p1", "p1"), ("p1", None), ("p2", "p2")]


def test_a_table_that_was_passed_over_goes_with_whom_it_was_given_to(home):
    ingest(home, download("p1"))
    times = "2025-01-06 23:00,2025-01-06 23:10,2025-01-07 06:50,2025-01-07 07:00"
    ingest(home, f"lights_out,fell_asleep,woke_up,got_up\n{times}\n".encode(), subject="p1")
    assert {row["status"] for row in rows(home, "downloads")} == {"stored", "passed over"}
    assert forget(Pipeline(home), "p1").removed == 2


def test_of_the_files_that_had_the_same_path_only_a_copy_cut_short_goes(home, tmp_path):
    own = download("p1")
    for data in (table("2025-01-06", [5] * 10), own[:100], own):
        mw8d(home, "ingest", written(tmp_path / "latest", data))
    forgotten = forget(Pipeline(home), "p1")
    assert (forgotten.removed, forgotten.shared) == (2, ["latest"])


def test_a_new_file_is_let_go_only_if_all_of_it_is_the_forgotten_subjects(home):
    ingest(home, download("p1"))
    forget(Pipeline(home), "p1")
    ingest(home, zipped(a=download("p1"), b=download("p1", 1)))
    assert home.archive.hashes() == []
    nobodys(home)
    assert len(home.archive.hashes()) == 1
