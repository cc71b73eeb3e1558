import os
import subprocess
import sys
import threading

import duckdb
import pytest

from mw8d.daemon import pipeline_loop
from mw8d.errors import StoreError
from mw8d.home.folder import Home
from mw8d.pipeline.ingest import intake
from mw8d.storage import schema
from mw8d.storage.database import database_at
from mw8d.storage.faults import DatabaseBusyError, DatabaseDamagedError
from mw8d.storage.stale import Stage, Stale
from mw8d.storage.store import Store, Window
from mw8d.storage.stored_rows import WholeRest
from tests.support import ingest, query, wearer

COUNT_DOWNLOADS = """
import duckdb, sys
connection = duckdb.connect(sys.argv[1], read_only=len(sys.argv) > 2)
print(connection.execute("SELECT count(*) FROM downloads").fetchall()[0][0])
"""
INTERRUPTED_QUERY = """
import os, signal, sys, threading
from mw8d.home.folder import Home
signal.signal(signal.SIGINT, signal.default_int_handler)
try:
    with Home(sys.argv[1]).read() as reader:
        # DuckDB looks for a signal only while the calling thread has a share of the work.
        reader.store.execute("SET threads = 1")
        threading.Timer(0.1, os.kill, [os.getpid(), signal.SIGINT]).start()
        reader.store.execute("SELECT sum(hash(range)) FROM range(100_000_000_000)")
except KeyboardInterrupt:
    print("interrupted")
"""


def limit_mb(home):
    with home.database.connect(write=False) as connection:
        [(text,)] = connection.execute("SELECT current_setting('memory_limit')").fetchall()
    return float(text.removesuffix(" MiB")) * 2**20 / 1e6


def test_the_memory_limit_grows_with_the_file(home):
    assert limit_mb(home) == pytest.approx(128, abs=1)
    os.truncate(home.database.path, 3 * 10**9)
    assert limit_mb(home) == pytest.approx(750, abs=1)


def test_running_out_of_memory_is_not_taken_for_damage(home):
    with (
        pytest.raises(StoreError, match="out of memory") as refusal,
        home.database.connect(write=True) as connection,
    ):
        connection.execute("SELECT median(range) FROM range(50000000)").fetchall()
    assert not isinstance(refusal.value, DatabaseDamagedError)


def test_rows_that_a_writer_deletes_leave_the_file_while_it_is_open(home):
    with home.database.connect(write=True) as connection:
        connection.execute("INSERT INTO store.stale SELECT range, 0, 1, 1 FROM range(1000)")
        connection.execute("DELETE FROM store.stale")
        connection.execute("CHECKPOINT")
        assert connection.execute("FROM pragma_storage_info('store.stale')").fetchall() == []


def test_saving_the_stale_ranges_rewrites_only_the_subjects_that_changed(home):
    windows = [Window(subject_id, 0, 10) for subject_id in (1, 2, 3)]
    with home.database.connect(write=True) as connection:
        store, query = Store(connection), "SELECT rowid FROM store.stale WHERE subject_id = 2"
        (stale := Stale(store)).add([(Stage.NIGHTS, window) for window in windows])
        stale.save(store)
        untouched = connection.execute(query).fetchall()
        for writer, done in ((stale, Window(1, 0, 10)), (Stale(store), Window(3, 0, 4))):
            writer.clear(Stage.NIGHTS, [done])
            writer.save(store)
        assert Stale(store).pending(Stage.NIGHTS) == [Window(2, 0, 10), Window(3, 4, 10)]
        assert connection.execute(query).fetchall() == untouched


@pytest.mark.parametrize("instant_s", [-86_400 * 400, 0, 1_743_296_400])
def test_times_dates_and_nulls_come_back_as_they_went_in_whatever_the_zone(home, instant_s):
    day = instant_s // 86_400
    given = [
        {"night": day, "lights_out": instant_s, "got_up": None, "method": "diary"},
        {"night": day + 1, "lights_out": None, "got_up": instant_s + 1, "method": None},
    ]
    with home.database.connect(write=True) as connection:
        connection.execute("SET TimeZone = 'Pacific/Chatham'")
        store, window = Store(connection), Window(1, day, day + 2)
        store.replace(schema.REST, [(window, schema.REST.columns_of(given))])
        assert store.rows(schema.REST, [window], WholeRest)[1] == given


def test_a_running_engine_lets_go_of_the_file_and_leaves_it_whole(home):
    person, words = wearer(), [sys.executable, "-c", COUNT_DOWNLOADS, str(home.database.path)]
    home.database.engine.keeps_running = True
    try:
        for day in range(3):
            if day == 2:
                home.database.engine.renew()
            ingest(home, person.download(day))
            assert not list(home.path.glob("*.wal"))
            assert int(subprocess.run(words, capture_output=True, check=True).stdout) == day + 1
    finally:
        home.database.engine.stop()


GROUPS = "SELECT count(DISTINCT row_group_id) FROM pragma_storage_info('store.rolling')"


def test_commands_do_not_leave_a_row_group_each(home):
    for day in range(3):
        database_at.cache_clear()
        ingest(Home(home.path), wearer().download(day))
    assert query(home, GROUPS) == [(1,)]


@pytest.mark.parametrize("write", [False, True])
def test_a_connection_of_the_users_own_in_this_process_counts_as_holding_the_file(home, write):
    home.check_version()
    with (
        duckdb.connect(str(home.database.path), read_only=True),
        pytest.raises(DatabaseBusyError),
        home.database.connect(write=write, wait_s=0),
    ):
        pass


def test_a_reader_opens_the_file_again_if_it_was_written_meanwhile(home, monkeypatch):
    home.check_version()
    connect, opened = duckdb.connect, []

    def racing(*given, **options):
        opened.append(connect(*given, **options))
        if len(opened) == 1:
            os.utime(home.database.path, (1, 1))
        return opened[-1]

    monkeypatch.setattr(duckdb, "connect", racing)
    assert query(home, "SELECT count(*) FROM nights") == [(0,)]
    assert len(opened) == 2


def test_a_daemon_merges_row_groups_when_it_is_idle_or_has_made_many(home, monkeypatch):
    def groups_after(*days):
        for day in days:
            intake.receive(home, wearer().download(day), name="download", origin="folder")
            assert loop.take(home.load_settings(), retry_now=False)
        return query(home, GROUPS)[0][0]

    monkeypatch.setattr("mw8d.storage.database._MOST_UNMERGED", 3)
    loop = pipeline_loop.PipelineLoop(home, lambda *_: None, lambda *_: None, threading.Event())
    try:
        assert [groups_after(0, 1, 2, 3), groups_after(4), groups_after(5)] == [3, 1, 2]
        monkeypatch.setattr(pipeline_loop, "_MERGE_AFTER_FILES_S", 0)
        for _ in range(2):
            assert not loop.take(home.load_settings(), retry_now=False)
        assert groups_after() == 1
    finally:
        loop.close()


def test_a_download_that_is_only_in_the_log_can_be_read_and_reaches_the_file(home, monkeypatch):
    def take(day):
        intake.receive(home, wearer().download(day), name="download", origin="folder")
        assert loop.take(home.load_settings(), retry_now=False)
        words = [sys.executable, "-c", COUNT_DOWNLOADS, str(home.database.path), "to read"]
        assert int(subprocess.run(words, capture_output=True, check=True).stdout) == day + 1
        assert query(home, "SELECT count(*) FROM downloads") == [(day + 1,)]
        return log.exists()

    def rest():
        with monkeypatch.context() as patch:
            patch.setattr(pipeline_loop, "_MERGE_AFTER_FILES_S", 0)
            assert not loop.take(home.load_settings(), retry_now=False)
        assert not log.exists()

    log = home.path / "mw8d.duckdb.wal"
    loop = pipeline_loop.PipelineLoop(home, lambda *_: None, lambda *_: None, threading.Event())
    try:
        take(0)
        loop.take(home.load_settings(), retry_now=False)  # For the new subject's zone.
        home.database.merge()
        loop.take(home.load_settings(), retry_now=False)
        assert [take(1), take(2)] == [True, False]
        rest()
        assert take(3)
        rest()
        assert take(4)
    finally:
        loop.close()
    assert not log.exists() and query(home, "SELECT count(*) FROM downloads") == [(5,)]


def test_only_a_lone_writer_goes_without_optimizers(home):
    def is_quick(connection):
        return connection.execute("SELECT current_setting('disabled_optimizers')").fetchall() != [
            ("",)
        ]

    database = home.database
    database.engine.keeps_running = True
    try:
        with database.connect(write=True) as connection:
            database.expect_plain_statements(connection)
            assert is_quick(connection)
            with database.connect(write=False) as reader:
                database.expect_plain_statements(connection)
                assert not is_quick(reader)
            database.expect_plain_statements(connection)
        with database.connect(write=False) as reader:
            assert not is_quick(reader)
    finally:
        database.engine.stop()


def test_merging_waits_longer_while_a_page_is_in_use(home, monkeypatch):
    monkeypatch.setattr("mw8d.storage.database._MOST_UNMERGED", 1)
    ingest(home, wearer().download(0))
    with home.database.attendance.page():
        groups = []
    for day in range(1, 6):
        ingest(home, wearer().download(day))
        groups += query(home, GROUPS)[0]
    assert groups == [2, 3, 4, 5, 1]


@pytest.mark.posix("signals")
def test_ctrl_c_in_the_middle_of_a_query_is_still_ctrl_c(home):
    words = [sys.executable, "-c", INTERRUPTED_QUERY, home.path]
    ran = subprocess.run(words, capture_output=True, text=True, timeout=120, check=False)
    assert ran.stdout == "interrupted\n", ran.stderr
