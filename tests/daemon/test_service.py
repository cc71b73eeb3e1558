import asyncio
import os
import signal
import socket
import subprocess
import sys
import threading
import time
from pathlib import Path
from types import SimpleNamespace
from unittest.mock import patch

import pytest

from mw8d.daemon import service
from mw8d.daemon.problems import Problems
from mw8d.daemon.systemd_notify import Notifier
from mw8d.errors import InputError, StoreError
from mw8d.pipeline import runner
from mw8d.pipeline.ingest import intake
from mw8d.pipeline.stages import nights
from tests.daemon.homes import SETTINGS, download, serving
from tests.support import command, daemon, mw8d, rows, wait_for


async def until(condition):
    async with asyncio.timeout(90):
        while not (found := condition()):
            await asyncio.sleep(0.02)
    return found


def part(name, tasks):
    return SimpleNamespace(__name__=name, tasks=tasks)


@pytest.fixture
def systemd(tmp_path_factory):
    """Listens as systemd does. `heard` gives all that has been said so far."""
    path, said = tmp_path_factory.mktemp("s") / "n", []
    with socket.socket(socket.AF_UNIX, socket.SOCK_DGRAM) as listener:
        listener.bind(str(path))
        listener.setblocking(False)

        def heard():
            try:
                while True:
                    said.append(listener.recv(4096).decode())
            except BlockingIOError:
                return said

        yield SimpleNamespace(path=str(path), heard=heard)


async def test_parts_that_fail_are_started_again_and_the_others_never_notice(home):
    starts = {"steady": 0, "shaky": 0, "late": 0, "asked": 0}

    async def run(name):
        starts[name] += 1
        if name == "shaky" and starts[name] == 1:
            raise ExceptionGroup("inner", [InputError("The cable is out.")])
        try:
            await asyncio.Event().wait()
        finally:
            raise OSError("even stopping fails")

    def late(_):
        starts["asked"] += 1
        if starts["asked"] < 3:
            raise KeyError("ann")
        return {"late source": lambda: run("late")}

    both = part("both", lambda _: {n: lambda n=n: run(n) for n in ("steady", "shaky")})
    async with serving(home, both, part("late", late)) as running:
        standing = running.problems.standing
        await until(lambda: len(standing) == 2)
        assert standing["task:shaky"].endswith("The cable is out.")
        assert "KeyError" in standing["task:late"]
        await until(lambda: starts["late"] and not standing)
    assert starts == {"steady": 1, "shaky": 2, "late": 1, "asked": 3}


async def test_a_change_of_settings_withdraws_only_the_problems_that_it_may_have_solved(home):
    seen = []
    async with serving(home, part("p", lambda s: seen.append(s.settings) or {})) as running:
        for key in ("serial:COM3 refused", "backup"):
            running.problems.problem(key, "A message.")
        home.settings_path.write_text('[backup]\nat = "04:00"\n')
        await until(lambda: len(seen) == 2)
        assert list(running.problems.standing) == ["serial:COM3 refused"]


async def test_one_subjects_failing_analysis_holds_up_nobody_and_is_tried_again(home):
    outcome, broken = nights._outcome, {1}

    def failing(job, *found):
        if job.window.subject_id in broken:
            raise ZeroDivisionError
        return outcome(job, *found)

    for subject in ("ann", "bo"):
        intake.receive(home, download(subject, 0), name="a.mtn", origin="command")
    with patch.object(nights, "_outcome", failing):
        async with serving(home) as running:
            await running.synced()
            assert {row["subject"] for row in rows(home, "nights")} == {"bo"}
            assert list(home.state.problems()) == ["analysis:ann"]
            broken.clear()
            await until(lambda: not home.state.problems())
            assert {row["subject"] for row in rows(home, "nights")} == {"ann", "bo"}


@pytest.mark.posix("systemd")
async def test_the_watchdog_is_fed_through_a_long_step_but_not_an_endless_one(
    home, systemd, monkeypatch, caplog
):
    monkeypatch.setenv("NOTIFY_SOCKET", systemd.path)
    monkeypatch.setenv("WATCHDOG_USEC", "200000")
    release = threading.Event()

    def fed():
        return systemd.heard().count("WATCHDOG=1")

    with patch.object(runner.Pipeline, "sync", lambda *_, **__: release.wait() and runner.Synced()):
        async with serving(home) as running:
            try:
                running.progressed = time.monotonic() + 3600
                await until(lambda: fed() > 8)
                running.progressed = time.monotonic() - service.STEP_PERIODS * 0.2
                await until(lambda: "no longer fed" in caplog.text)
                before = fed()
                await asyncio.sleep(0.4)
                assert fed() == before
            finally:
                release.set()
            await until(lambda: fed() > before)


@pytest.mark.posix("systemd")
def test_an_abstract_socket_is_reached_and_anothers_watchdog_is_left_alone(monkeypatch):
    with socket.socket(socket.AF_UNIX, socket.SOCK_DGRAM) as listener:
        listener.bind("")
        monkeypatch.setenv("NOTIFY_SOCKET", "@" + listener.getsockname()[1:].decode())
        monkeypatch.setenv("WATCHDOG_USEC", "1000000")
        monkeypatch.setenv("WATCHDOG_PID", "1")
        notifier = Notifier()
        notifier.send("READY=1")
        assert listener.recv(100, socket.MSG_DONTWAIT) == b"READY=1"
    notifier.send("STOPPING=1")
    assert notifier.watchdog_s == 0 and "NOTIFY_SOCKET" not in os.environ


def test_a_problem_that_could_not_be_written_down_is_written_later(home):
    problems = Problems(home.state)
    with patch.object(home.state, "put", side_effect=StoreError("full")) as put:
        problems.problem("folder:a", "No room.")
        wait_for(lambda: put.called)
    wait_for(lambda: problems.write_again() or home.state.problems())
    assert home.state.problems()["folder:a"]["message"] == "No room."
    problems.close()


@pytest.mark.posix("systemd")
def test_a_day_in_the_life_as_systemd_and_its_journal_see_it(home, systemd):
    home.settings_path.write_text(SETTINGS)
    (leftover := home.archive.folder / ".x.partial").touch()
    with daemon(home, NOTIFY_SOCKET=systemd.path, WATCHDOG_USEC="60000000") as process:
        wait_for(lambda: "WATCHDOG=1" in systemd.heard())
        assert systemd.heard()[0] == "READY=1"
        assert (
            "already running"
            in subprocess.run(command(home, "run"), capture_output=True, text=True).stderr
        )

        home.settings_path.write_text(SETTINGS + '[subjects.Zelda]\ntimezone = "Nowhere"\n')
        process.send_signal(signal.SIGHUP)
        wait_for(lambda: "STATUS=Needs attention: settings" in systemd.heard())
        (home.inbox / "Zelda.mtn").write_bytes(download("Zelda", 0))
        wait_for(lambda: "Read 1 file(s)" in process.log.read_text())
        assert rows(home, "subjects")[0]["timezone"] == "UTC"

        home.settings_path.write_text(SETTINGS + '[subjects.Zelda]\ntimezone = "Asia/Tokyo"\n')
        process.send_signal(signal.SIGHUP)
        wait_for(lambda: rows(home, "subjects")[0]["timezone"] == "Asia/Tokyo")
        wait_for(lambda: mw8d(home, "status").status == 0)
    assert process.returncode == 0 and systemd.heard()[-1] == "STOPPING=1"
    assert "Zelda" not in process.log.read_text()
    assert not leftover.exists()


@pytest.mark.posix("SIGHUP")
def test_signals_during_the_imports_end_it_well(home):
    def catches_sighup():
        caught = Path(f"/proc/{process.pid}/status").read_text().split("SigCgt:")[1].split()[0]
        return int(caught, 16) & 1

    home.settings_path.write_text(SETTINGS)
    with subprocess.Popen(command(home, "run"), stderr=subprocess.PIPE) as process:
        wait_for(catches_sighup)
        process.send_signal(signal.SIGHUP)
        process.terminate()
        assert b"Traceback" not in process.communicate(timeout=60)[1]
    assert process.returncode == 0


STUCK = """
import os, signal, sys, time
from mw8d.pipeline import runner
from mw8d.daemon import service
from mw8d.home.folder import Home

service._GRACE_S, service._PARTS = 0.2, ()
runner.Pipeline.sync = lambda *_, **__: os.kill(os.getpid(), signal.SIGTERM) or time.sleep(600)
service.serve(Home(sys.argv[1]))
"""


@pytest.mark.posix("a SIGTERM that can be caught")
def test_sigterm_does_not_wait_for_a_step_that_will_not_end(home):
    ran = subprocess.run([sys.executable, "-c", STUCK, home.path], capture_output=True, timeout=90)
    assert ran.returncode == 0


LOGGING = """
import logging
from mw8d import logs

logs.set_up()
name = "Zel" + "da"
logging.getLogger("asyncio").error(f"Lost {name}.mtn")
try:
    raise KeyError(name)
except KeyError:
    logging.getLogger("mw8d.part").exception("It failed.")
logging.getLogger("mw8d.part").info("It goes on.")
"""


@pytest.mark.posix("systemd")
def test_journald_gets_a_priority_on_every_line_and_nobodys_name(tmp_path):
    with (log := tmp_path / "log").open("w") as file:
        stream = {"JOURNAL_STREAM": f"{log.stat().st_dev}:{log.stat().st_ino}"}
        subprocess.run([sys.executable, "-c", LOGGING], stderr=file, env=os.environ | stream)
    *errors, last = log.read_text().splitlines()
    assert all(line.startswith("<3>") for line in errors) and errors[-1] == "<3>KeyError"
    assert last == "<6>It goes on."
    assert "Zelda" not in log.read_text()
