"""A real daemon, watching real folders."""

import asyncio
import os
import shutil
import subprocess
import threading
import time
from uuid import uuid4

from mw8d.daemon.inputs.watched_folders import Watcher
from mw8d.daemon.service import Service
from mw8d.home.settings import WatchSettings
from mw8d.pipeline.ingest import intake
from mw8d.pipeline.stages import nights
from tests.cli.test_files import archived, written
from tests.support import QUICK, command, daemon, mw8d, query, rows, sync, table, wait_for, wearer

PERSON = wearer()


def stored(home):
    return sorted(row["file"] for row in rows(home, "downloads") if row["status"] == "stored")


def test_files_become_nights_whatever_else_lands_in_the_inbox(home, tmp_path):
    home.settings_path.write_text(QUICK)
    written(home.inbox / "early" / "deep" / "0.mtn", PERSON.download(0))
    with daemon(home) as process:
        wait_for(lambda: rows(home, "nights"))
        for name in (
            ".hidden",
            "~$book.xlsx",
            ".~lock.a#",
            "a.mtn.part",
            "a.TMP",
            "a.crdownload",
            "Thumbs.db",
            ".sync/x",
            "#notes.txt#",
            "#recycle/x",
        ):
            written(home.inbox / name, name.encode())
        if os.name == "posix":
            os.mkfifo(home.inbox / "pipe")
            (home.inbox / "loop").symlink_to(home.inbox)
        bad = {
            "empty.mtn": b"",
            "cut.mtn": PERSON.download(5)[:9000],
            "photo.mtn": b"\xff\xd8\xff\xe0" + bytes(99),
        }
        for name, data in {**bad, "#1.mtn": PERSON.download(1)}.items():
            written(home.inbox / name, data)
        wait_for(lambda: len(rows(home, "downloads")) == 5 and len(rows(home, "nights")) == 3)
        assert stored(home) == ["#1.mtn", "0.mtn"] and set(bad.values()) < archived(home)
        assert sorted(n["message"].split(".mtn")[0] for n in rows(home, "notices")) == [
            "cut",
            "empty",
            "photo",
        ]

        second = subprocess.run(command(home, "run"), capture_output=True, text=True, timeout=60)
        assert second.returncode == 1 and "already running" in second.stderr
        for words in (
            ("ingest", written(tmp_path / "2.mtn", PERSON.download(2))),
            ("rebuild",),
            ("sql", "FROM days"),
        ):
            assert mw8d(home, *words).status == 0
        written(home.inbox / "3.mtn", PERSON.download(3))
        wait_for(lambda: query(home, "SELECT count(*) FROM samples") == [(108 * 60,)])
    assert process.returncode == 0
    assert "demo" not in process.log.read_text() and ".mtn" not in process.log.read_text()


def test_a_folder_may_disappear_and_return(home, tmp_path):
    share = tmp_path / "share"
    home.settings_path.write_text(
        QUICK.replace("scan_s = 1", f"scan_s = 600\nfolders = ['{share}']")
    )

    def problems():
        return [problem["message"] for problem in home.state.problems().values()]

    def take_away(folder):
        # Under wine, a deleted folder stays for as long as it is watched.
        shutil.rmtree(folder if os.name == "posix" else folder.rename(tmp_path / uuid4().hex))

    with daemon(home):
        for day in range(2):
            assert str(share) in wait_for(problems)[0]
            written(share / f"{day}.mtn", PERSON.download(day))
            wait_for(lambda day=day: f"{day}.mtn" in stored(home) and not problems())
            take_away(share)
        take_away(home.inbox)
        wait_for(home.inbox.exists)
        written(home.inbox / "2.mtn", PERSON.download(2))
        wait_for(lambda: len(stored(home)) == 3)


def test_a_file_is_not_taken_while_it_is_open_for_writing_or_still_growing(home):
    data, path = PERSON.download(0), home.inbox / "slow.mtn"
    eager = Watcher(home, WatchSettings(settle_s=0))
    with path.open("wb", buffering=0) as file:
        file.write(data[:5000])
        assert eager.look()[0] == 0
    patient = Watcher(home, WatchSettings(settle_s=0.2))
    for size in (6000, 7000, len(data) - 20):
        time.sleep(0.25)
        path.write_bytes(data[:size])
        assert patient.look()[0] == 0
    path.write_bytes(data)
    assert patient.look()[0] == 1
    assert archived(home) == {data}


def test_a_file_saved_again_is_taken_again_and_its_earlier_refusal_is_over(home):
    watcher, path = Watcher(home, WatchSettings(settle_s=0)), home.inbox / "a.mtn"
    for data, status in ((PERSON.download(0)[:5000], 1), (PERSON.download(0), 0)):
        path.write_bytes(data)
        assert watcher.look()[0] == 1 and watcher.look()[0] == 0
        assert mw8d(home, "status").status == status
    assert Watcher(home, WatchSettings(settle_s=0)).look()[0] == 0


def test_told_what_changed_the_watcher_reads_only_that_and_what_it_waits_for(home):
    watcher = Watcher(home, WatchSettings(settle_s=0))
    written(home.inbox / "0.mtn", PERSON.download(0))
    with (home.inbox / "open.mtn").open("wb") as file:
        file.write(PERSON.download(1))
        assert watcher.look()[0] == 1
    told = [written(home.inbox / name, PERSON.download(2)) for name in ("2.mtn", "2.mtn.part")]
    written(home.inbox / "unheard.mtn", PERSON.download(3))
    assert watcher.look(list(map(str, told)))[0] == 2
    assert archived(home) == {PERSON.download(day) for day in range(3)}
    assert watcher.look([])[0] == 0 and watcher.look()[0] == 1


def test_a_change_that_is_not_a_plain_file_has_the_whole_folder_read(home, tmp_path):
    watcher = Watcher(home, WatchSettings(settle_s=0))
    written(home.inbox / "0.mtn", PERSON.download(0))
    assert watcher.look()[0] == 1
    written(home.inbox / "moved in" / "1.mtn", PERSON.download(1))
    assert watcher.look([str(home.inbox / "moved in")])[0] == 1
    far = written(tmp_path / "far" / "2.mtn", PERSON.download(2))
    if os.name == "posix":  # On Windows, making a link takes a privilege.
        (home.inbox / "link").symlink_to(far.parent)
    hidden = written(home.inbox / ".sync" / "3.mtn", PERSON.download(3))
    assert watcher.look([str(home.inbox / "link" / "2.mtn")])[0] == 0
    assert watcher.look([str(hidden)])[0] == 0


def test_a_watched_folder_may_hold_the_home_itself(home, tmp_path):
    # Where names are bytes, this one is no UTF-8.
    name, shown = ("caf\udce9.csv", "caf?.csv") if os.name == "posix" else ("café.csv",) * 2
    written(tmp_path / name, table("2025-01-06", [5] * 10))
    watcher = Watcher(home, WatchSettings(folders=(str(tmp_path),), settle_s=0))
    assert watcher.look()[0] == 1
    sync(home)
    assert watcher.look()[0] == 0 and [row["file"] for row in rows(home, "downloads")] == [shown]


async def test_the_event_loop_goes_on_taking_files_during_an_analysis(home, monkeypatch):
    began, release, analyse = threading.Event(), threading.Event(), nights.analyse

    def held(*given):
        began.set()
        assert release.wait(90)
        analyse(*given)

    monkeypatch.setattr(nights, "analyse", held)
    home.settings_path.write_text(QUICK)
    written(home.inbox / "0.mtn", PERSON.download(0))
    service = Service(home)
    running = asyncio.create_task(service.run())
    try:
        await asyncio.to_thread(wait_for, began.is_set)
        written(home.inbox / "1.mtn", PERSON.download(1))
        await asyncio.to_thread(wait_for, lambda: len(home.archive.hashes()) == 2)
    finally:
        release.set()
        service.stop()
        await running
    assert PERSON.download(1) in archived(home)


def test_a_saved_layout_reads_what_lands_in_the_inbox(home, tmp_path):
    def diary(day):
        return f"A,B,C,D\np7,2025-03-{day},23:00,07:00\n".encode()

    home.settings_path.write_text(QUICK)
    written(tmp_path / "first.csv", diary(13))
    named = [f"--column={pair}" for pair in ("id=A", "date=B", "lights_out=C", "got_up=D")]
    with daemon(home):
        written(home.inbox / "early.csv", diary(14))
        wait_for(lambda: rows(home, "downloads"))
        assert mw8d(home, "ingest", tmp_path / "first.csv", *named, "--save-layout=a").status == 0
        written(home.inbox / "late.csv", diary(15))
        wait_for(lambda: [row["night"].day for row in rows(home, "diary")] == [13, 14, 15])


def test_a_file_whose_drive_goes_as_it_is_read_is_taken_when_it_is_back(
    home, tmp_path, monkeypatch
):
    drive, away = tmp_path / "drive", tmp_path / "away"
    written(drive / "0.mtn", PERSON.download(0))
    watcher = Watcher(home, WatchSettings(folders=(str(drive),), settle_s=0))
    with monkeypatch.context() as patch:
        patch.setattr(intake, "load", lambda path: (path.read_bytes(), drive.rename(away))[0])
        assert watcher.look()[0] == 0
    away.rename(drive)
    assert watcher.look()[0] == 1
