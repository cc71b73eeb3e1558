"""Files that others hold, drives that come and go, long paths, code pages and access lists."""

import asyncio
import ctypes
import os
import shutil
import subprocess
import threading
from contextlib import contextmanager
from ctypes import byref, wintypes
from datetime import datetime
from pathlib import Path
from types import SimpleNamespace

import pytest

from mw8d import logs, windows_files
from mw8d.daemon.inputs.watched_folders import Watcher
from mw8d.daemon.outputs import due_reports
from mw8d.daemon.outputs.report_batch import try_report
from mw8d.errors import StoreError
from mw8d.home.folder import Home
from mw8d.home.settings import WatchSettings
from mw8d.reports.documents import pictures
from mw8d.reports.report_files import make_report, overview_paths
from mw8d.storage.files import remove_file, write_whole
from tests.support import command, ingest, mw8d, table

kernel, security = ctypes.WinDLL("kernel32"), ctypes.WinDLL("advapi32")
kernel.CreateFileW.restype = wintypes.HANDLE
DATA = table("2025-02-01 12:00", [5] * 1500)


@pytest.fixture
def home(tmp_path):
    return Home(tmp_path / "home")


@contextmanager
def held_alone(path):
    handle = wintypes.HANDLE(kernel.CreateFileW(str(path), 0x80000000, 0, None, 3, 0, None))
    try:
        yield
    finally:
        kernel.CloseHandle(handle)


def watcher_of(home, folder):
    return Watcher(home, WatchSettings(folders=(str(folder),), settle_s=0))


def test_a_download_is_left_alone_while_it_is_being_saved(home):
    watcher = watcher_of(home, home.inbox)
    with (home.inbox / "night.csv").open("wb", buffering=0) as file:
        file.write(DATA[:500])
        assert watcher.look()[0] == 0
        file.write(DATA[500:])
    assert watcher.look()[0] == 1
    assert [home.archive.get(sha256) for sha256 in home.archive.hashes()] == [DATA]


def test_a_download_that_another_program_keeps_to_itself_is_named_as_such(home):
    (path := home.inbox / "night.csv").write_bytes(DATA)
    with held_alone(path):
        ran = mw8d(home, "ingest", path, "--subject", "a")
    assert ran.status == 1
    assert "Another program has night.csv open." in ran.err


def test_a_scanners_glance_at_our_own_files_is_waited_out(tmp_path):
    (path := tmp_path / "own").write_bytes(b"old")
    threading.Timer(0.1, path.open("rb").close).start()
    write_whole(path, b"new")
    assert path.read_bytes() == b"new"
    threading.Timer(0.1, path.open("rb").close).start()
    remove_file(path)
    assert list(tmp_path.iterdir()) == []


def test_a_file_that_stays_open_is_given_as_the_cause_and_not_as_damage(home, monkeypatch):
    monkeypatch.setattr("mw8d.storage.files._PAUSES_S", ())
    home.archive.put(sha256 := "0" * 64, b"")
    with held_alone(path := home.archive.path(sha256)):
        for action in (lambda: write_whole(path, b""), lambda: home.archive.get(sha256)):
            with pytest.raises(StoreError, match=r"Another program has 0+\.gz open\. Close it"):
                action()


def test_a_report_in_a_viewer_holds_up_no_other_and_is_renewed_later(home, monkeypatch):
    async def make_here(home, settings, orders):
        for order in orders:
            yield try_report(home, settings, order)

    def failures():
        now_s = int(datetime.fromisoformat("2025-02-02 14:00Z").timestamp())
        return asyncio.run(due_reports.ReportRound(home, home.settings(), now_s).run()).failures

    monkeypatch.setattr(due_reports, "make_in_child", make_here)
    monkeypatch.setattr(pictures, "draw_pictures", lambda wanted, **_: dict.fromkeys(wanted, ""))
    home.settings_path.write_text("[reports]\nkinds = ['daily']\n")
    ingest(home, DATA, subject="a", timezone="UTC")
    assert failures() == {}
    (page, pdf), overview = make_report(home, "a"), overview_paths(home)[1]
    before = page.read_bytes(), overview.read_bytes()
    ingest(home, table("2025-02-01 22:00", [900] * 600, epoch_s=30), subject="a")
    ingest(home, DATA.replace(b",5\n", b",6\n"), subject="A", timezone="UTC")
    with overview.open("rb"):
        with pdf.open("rb"):
            assert failures() == {
                subject: f"{path} is open in another program, such as a viewer. Close it there."
                for subject, path in (("a", pdf), (None, overview))
            }
            assert "is open in another" in mw8d(home, "forget", "a", "--yes").err
        assert page.read_bytes() == before[0]
        assert len(list(home.reports.glob("A~*/daily-*"))) == 2
        assert list(failures()) == [None]
        assert page.read_bytes() != before[0]
    assert failures() == {}
    assert overview.read_bytes() != before[1]
    assert mw8d(home, "forget", "A", "--yes").status == 0
    assert "<h1>a</h1>" in page.read_text("utf-8")


def test_a_share_that_is_away_is_named_and_read_when_it_comes(home):
    """Wine finds a share in a folder of its own, so no server is asked."""
    server = Path(os.environ["WINECONFIGDIR"].removeprefix("\\??\\"), "dosdevices", "unc", "lab")
    server.mkdir(parents=True, exist_ok=True)
    watcher = watcher_of(home, r"\\lab\share\saved")
    [problem] = watcher.look()[2].values()
    assert r"Connect \\lab\share" in problem
    (server / "share" / "saved").mkdir(parents=True)
    try:
        (server / "share" / "saved" / "night.csv").write_bytes(DATA)
        assert watcher.look()[::2] == (1, {})
    finally:
        shutil.rmtree(server)
    assert len(watcher.look()[2]) == 1


def test_a_home_on_a_drive_that_is_away_is_refused():
    assert "Connect Q:\\," in mw8d("Q:\\home", "status").err


def test_a_long_path_is_asked_for_in_its_extended_form(home, tmp_path):
    deep = tmp_path.joinpath("saved", *["d" * 100] * 3)
    assert windows_files.reachable(str(deep)) == f"\\\\?\\{deep}"
    share = "lab\\share\\" + "d" * 250
    assert windows_files.reachable(f"\\\\{share}") == f"\\\\?\\UNC\\{share}"
    Path(f"\\\\?\\{deep}").mkdir(parents=True)
    Path(f"\\\\?\\{deep}\\night.csv").write_bytes(DATA)
    assert watcher_of(home, tmp_path / "saved").look()[::2] == (1, {})
    assert home.journal.entries()[0]["folder"] == deep.as_posix()


def test_a_placeholder_that_cannot_be_fetched_is_named_as_such(home, monkeypatch):
    """Wine has no placeholders, so the attribute is feigned."""
    online = SimpleNamespace(st_file_attributes=0x400020)
    monkeypatch.setattr(windows_files, "status_of", lambda _: online)
    assert "It is online only." in mw8d(home, "ingest", home.inbox / "night.csv").err


def test_a_pipe_gets_utf_8_whatever_the_code_page(home):
    ran = subprocess.run(
        command(home, "show", "nights", "--from", "Żółć"),
        env=os.environ | {"PYTHONIOENCODING": "cp850"},
        capture_output=True,
        check=False,
    )
    assert "Żółć" in ran.stderr.decode()


def test_a_reader_that_goes_away_causes_no_traceback(home):
    query = command(home, "sql", "SELECT * FROM range(50000)", "--format", "csv")
    with subprocess.Popen(query, stdout=subprocess.PIPE, stderr=subprocess.PIPE) as process:
        process.stdout.close()
        assert process.stderr.read() == b""


def test_the_log_grows_while_it_is_open_and_rotates_after(tmp_path):
    log = logs.LogFile(tmp_path / "daemon.log")
    log.write(b"x" * 2_000_000)
    with log.path.open("rb"):
        log.write(b"kept")
    log.write(b"new")
    assert log.path.read_bytes() == b"new"
    assert (tmp_path / "daemon.log.1").read_bytes().endswith(b"xkept")


def access_list(path):
    descriptor, text = ctypes.c_void_p(), wintypes.LPWSTR()
    security.GetNamedSecurityInfoW(str(path), 1, 4, None, None, None, None, byref(descriptor))
    security.ConvertSecurityDescriptorToStringSecurityDescriptorW(
        descriptor, 1, 4, byref(text), None
    )
    return text.value


def test_a_home_and_its_backup_are_closed_to_everyone_else(tmp_path):
    (tmp_path / "home").mkdir()
    assert ";WD)" in access_list(tmp_path / "home")
    assert mw8d(tmp_path / "home", "backup", tmp_path / "backup").status == 0
    for name in ("home", "backup"):
        assert ";WD)" not in access_list(tmp_path / name)
        assert ";S-1-5-21-" in access_list(tmp_path / name)
