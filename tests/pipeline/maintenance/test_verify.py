import json
import random
from unittest.mock import patch

import duckdb
import pytest

from mw8d.home.folder import Home
from mw8d.pipeline.ingest import intake
from mw8d.pipeline.maintenance.verify import verify
from mw8d.pipeline.runner import Pipeline
from mw8d.storage import files
from mw8d.storage.archive import content_hash
from tests.daemon import homes
from tests.daemon.homes import attention, damage_journal, download, flip, line
from tests.support import mw8d, query, rows, snapshot

_filled_once, filled = homes._filled_once, homes.filled


def change(home, statement):
    with home.database.connect(write=True) as connection:
        connection.execute(statement)


def test_a_sound_home_passes_and_is_cleared_of_leftovers(filled):
    leftovers = [filled.archive.folder / ".x.partial", filled.database.spare_path]
    for path in (*leftovers, own := filled.inbox / ".mine.partial"):
        path.touch()
    ran = mw8d(filled, "verify")
    assert (ran.status, "2 originals" in ran.err) == (0, True)
    assert own.exists() and not any(path.exists() for path in leftovers)


def test_a_write_survives_the_clearing_of_leftovers(tmp_path):
    sweeps = iter([True])
    with patch("os.fsync", lambda _: next(sweeps, False) and files.clear_partials(tmp_path)):
        files.write_whole(tmp_path / "a", b"whole")
    assert [path.read_bytes() for path in tmp_path.iterdir()] == [b"whole"]


def test_changed_results_are_named_until_a_rebuild(filled):
    ann = "subject_id = (SELECT subject_id FROM store.subjects WHERE subject = 'ann')"
    change(
        filled,
        f"""UPDATE store.samples SET counts = counts + 1
            WHERE {ann} AND slot = '2025-01-07 15:00:00+00';
        UPDATE store.days SET poz = poz + 0.001 WHERE {ann} AND day = '2025-01-07';
        DELETE FROM store.nights WHERE NOT {ann} AND night = '2025-01-06'""",
    )
    ran = mw8d(filled, "verify")
    assert ran.status == 1
    assert ran.err.splitlines() == [
        "ann: what is stored differs from a recomputation on 2025-01-07, in samples, days. "
        "Run `mw8d rebuild`.",
        "bo: what is stored differs from a recomputation on 2025-01-06, in nights. "
        "Run `mw8d rebuild`.",
    ]
    assert list(attention(filled)) == ["verify"]
    assert mw8d(filled, "rebuild").status == 0
    assert (attention(filled), snapshot(filled)) == ({}, filled.results)


@pytest.mark.parametrize(("factor", "status"), [(1 + 1e-15, 0), (1 + 1e-5, 1)])
def test_a_visits_fractions_may_end_as_on_another_system(filled, factor, status):
    with filled.database.connect(write=True) as connection:
        for (stored,) in connection.execute("SELECT results FROM store.visits").fetchall():
            values = [v * factor if isinstance(v, float) else v for v in json.loads(stored)]
            moved = json.dumps(values)
            assert moved != stored
            connection.execute(
                "UPDATE store.visits SET results = ? WHERE results = ?", [moved, stored]
            )
    assert mw8d(filled, "verify").status == status


def test_what_arrives_during_a_check_is_no_difference(filled):
    filled.spools.append("cy", [line(0)])
    minutes = iter(range(1, 1000))

    def arrive(what, *_):
        filled.spools.append("cy", [line(minute := next(minutes))])
        if minute == 5 or what == "Comparing":
            day = 2 if what == "Comparing" else 1
            intake.receive(filled, download("ann", day), name="late", origin="command")

    assert verify(Pipeline(filled, progress=arrive)).faults == []
    assert len(rows(filled, "downloads", "ann")) == 2


def test_a_corrupt_original_is_named_loses_nothing_and_is_repaired_by_ingest(filled, tmp_path):
    flip(filled.archive.path(content_hash(download("ann", 0))), 500)
    ran = mw8d(filled, "verify")
    assert ran.status == 1
    [message] = ran.err.splitlines()
    assert "ann-0.mtn" in message and "mw8d ingest" in message
    assert attention(filled) == {"original": message}
    assert "would lose" in mw8d(filled, "rebuild").err
    assert snapshot(filled) == filled.results

    (own := tmp_path / "ann-0.mtn").write_bytes(download("ann", 0))
    assert mw8d(filled, "ingest", own).status == 0
    assert (attention(filled), snapshot(filled)) == ({}, filled.results)


def test_a_change_that_cannot_reach_a_damaged_original_is_not_called_current(filled):
    whole = (path := filled.archive.path(content_hash(download("ann", 0)))).read_bytes()
    flip(path, 500)
    ran = mw8d(filled, "subject", "set", "ann", "--timezone", "Asia/Tokyo")
    assert "not yet in the results" in ran.err and "ann-0.mtn" in ran.err
    assert "are current" not in ran.err
    assert "ann-0.mtn is damaged" in mw8d(filled, "show", "nights").err
    found = homes.status(filled)
    assert (found["needs_attention"], found["pending"]["inputs"]) == (True, 1)

    path.write_bytes(whole)
    assert "damaged" not in mw8d(filled, "show", "nights").err
    assert rows(filled, "downloads", "ann")[0]["start"].isoformat() == "2025-01-06T22:00:00+09:00"


def test_a_file_whose_journal_line_is_damaged_comes_back_without_a_backup(filled):
    home = damage_journal(filled, b"bo-0.mtn")
    ran = mw8d(home, "verify")
    assert (ran.status, "damaged at line 3" in ran.err) == (1, True)
    assert mw8d(home, "rebuild").status == 0
    assert snapshot(home) == filled.results
    command = attention(home)["journal"].split("`")[-2].split()
    assert mw8d(home, *command[1:]).status == 0
    assert attention(home) == {}


DAMAGE = {
    "garbage": lambda _: random.Random(0).randbytes(100_000),
    "truncated": lambda data: data[: len(data) // 3],
    "empty": lambda _: b"",
}


@pytest.mark.parametrize("damage", DAMAGE.values(), ids=DAMAGE)
def test_every_command_names_the_rebuild_that_cures_a_damaged_database(filled, tmp_path, damage):
    filled.database.path.write_bytes(damage(filled.database.path.read_bytes()))
    (file := tmp_path / "again.mtn").write_bytes(download("bo", 0))
    for words in (["show", "nights"], ["report"], ["verify"], ["ingest", file]):
        ran = mw8d(filled, *words)
        assert (ran.status, "Run `mw8d rebuild`" in ran.err) == (1, True), words
    assert "mw8d rebuild" in attention(filled)["pipeline"]
    assert mw8d(filled, "rebuild").status == 0
    assert (attention(filled), snapshot(filled)) == ({}, filled.results)


def test_one_flipped_bit_is_found_by_verify_and_by_the_query_that_meets_it(filled):
    [(block,)] = query(
        filled,
        "SELECT max(block_id) FROM pragma_storage_info('store.samples') WHERE column_name = 'lux'",
    )
    [(block_bytes,)] = query(filled, "SELECT max(block_size) FROM pragma_database_size()")
    flip(filled.database.path, 3 * 4096 + block * block_bytes + 100)
    for words in (["sql", "SELECT sum(lux) FROM samples"], ["verify"]):
        assert "Run `mw8d rebuild`" in mw8d(filled, *words).err
        assert "Run `mw8d rebuild`" in attention(filled)["verify"]
    assert mw8d(filled, "rebuild").status == 0
    assert snapshot(filled) == filled.results


@pytest.mark.parametrize("lost", [True, False])
def test_a_bad_log_does_no_harm_with_or_without_its_database(filled, lost):
    filled.database.path.with_suffix(".duckdb.wal").write_bytes(random.Random(0).randbytes(9000))
    if lost:
        filled.database.path.unlink()
    assert mw8d(filled, "rebuild").status == 0
    assert snapshot(filled) == filled.results


def test_a_store_from_a_newer_release_is_never_rebuilt(filled):
    change(filled, "UPDATE schema_version SET version = 99")
    before = filled.database.path.read_bytes()
    for words in (["rebuild"], ["rebuild", "--force"], ["verify"]):
        ran = mw8d(Home(filled.path), *words)
        assert (ran.status, "Upgrade mw8d" in ran.err) == (1, True)
    assert filled.database.path.read_bytes() == before


def test_the_log_of_a_killed_copy_is_not_played_into_the_next(filled):
    spare = filled.database.spare_path
    with duckdb.connect(spare) as connection:
        connection.execute("PRAGMA disable_checkpoint_on_shutdown; CREATE SCHEMA store")
        connection.execute("CREATE TABLE leftover AS SELECT 1")
    filled.database.compact()
    assert query(filled, "FROM duckdb_tables() WHERE table_name = 'leftover'") == []
    assert snapshot(filled) == filled.results
