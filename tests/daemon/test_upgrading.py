"""Real processes on a home that release 1.0.0 wrote."""

import json
import signal
import subprocess
import sys
from contextlib import contextmanager
from datetime import date
from urllib.error import HTTPError
from urllib.request import ProxyHandler, Request, build_opener

import duckdb
import pytest

from mw8d.home import upgrade
from mw8d.web.wording import PAGE_HEADER
from tests.daemon.homes import attention, status
from tests.released.test_released import unpacked
from tests.support import QUICK, command, mw8d, rows, snapshot, wait_for, wearer

# The home is small, so its backlog is made to last for as long as a file is there.
HELD = """
import sys, time
from pathlib import Path
from mw8d.cli import main
from mw8d.pipeline import runner

gate, read = Path(sys.argv.pop(1)), runner.Turn._read

def held(run, *given):
    while gate.exists():
        run._writer._began = -1e9
        run._writer.between_steps()
        gate.with_name("reached").touch()
        time.sleep(0.05)
    read(run, *given)

runner.Turn._read = held
main()
"""
NEW_NIGHTS = [date(2025, 1, 26), date(2025, 1, 27)]


def old_home(folder):
    """With one night that the upgrade will change."""
    home = unpacked(folder, 1)[0]
    with duckdb.connect(str(home.database.path)) as connection:
        connection.execute("UPDATE store.nights SET actual_sleep_s = 1 WHERE night = '2025-01-07'")
    return home


@pytest.fixture
def old(tmp_path):
    return old_home(tmp_path)


@pytest.fixture(scope="module")
def upgraded(tmp_path_factory):
    """The results and the notices that an undisturbed upgrade ends with."""
    home = old_home(tmp_path_factory.mktemp("upgraded"))
    ran = mw8d(home, "show", "nights", "--format", "csv")
    assert "safe to interrupt" in ran.err and ran.err.endswith("The upgrade is done.\n")
    assert told(home) and "pgrad" not in ran.out + mw8d(home, "show", "nights").err
    return snapshot(home), told(home)


def told(home):
    found = [n for n in rows(home, "notices") if n["kind"] in ("upgrade", "read_again")]
    return sorted((notice["id"], notice["message"]) for notice in found)


@contextmanager
def held(home, *words):
    """A command in the middle of the upgrade. Remove its `gate` to let it go on."""
    gate, log = home.path.with_name("gate"), home.path.with_name("log")
    gate.touch()
    with log.open("w") as file:
        started = [sys.executable, "-c", HELD, gate, *command(home, *words)[3:]]
        process = subprocess.Popen(started, stdin=subprocess.DEVNULL, stdout=file, stderr=file)
    process.gate, process.log = gate, log
    try:
        wait_for(lambda: gate.with_name("reached").exists() or process.poll() is not None)
        assert process.poll() is None, log.read_text()
        yield process
    finally:
        process.kill()
        process.wait()


@pytest.mark.posix("signals")
@pytest.mark.parametrize("name", ["SIGINT", "SIGKILL"])
def test_an_interrupted_upgrade_ends_as_an_undisturbed_one(old, upgraded, name):
    with held(old, "show", "nights") as process:
        assert "is upgrading" in attention(old)["upgrading"]
        process.send_signal(getattr(signal, name))
        assert process.wait(60) != 0
    assert "Traceback" not in process.log.read_text()
    assert rows(old, "nights") == []
    assert mw8d(old, "show", "nights").status == 0
    assert (snapshot(old), told(old)) == upgraded
    assert status(old)["upgrade_pct"] is None


def test_a_rebuild_in_place_of_the_upgrade_raises_its_notices(old, upgraded):
    assert mw8d(old, "rebuild").status == 0
    assert (snapshot(old), told(old)) == upgraded


def test_ingest_tells_of_its_file_at_once_and_returns_when_all_is_current(old, upgraded, tmp_path):
    (tmp_path / "new.mtn").write_bytes(wearer("007").download(20))
    with held(old, "ingest", tmp_path / "new.mtn") as process:
        assert "new.mtn" in process.log.read_text()
        early = rows(old, "nights")
        process.gate.unlink()
        assert process.wait(60) == 0
    assert early == rows(old, "nights", "007", *NEW_NIGHTS) != []
    assert told(old) == upgraded[1]


def test_an_upgrading_daemon_takes_a_new_download_and_says_what_is_missing(old):
    def fetch(path, data=None):
        request = Request(address + path, data, {PAGE_HEADER: "page"})
        with build_opener(ProxyHandler({})).open(request, timeout=60) as answer:
            return answer.read().decode()

    old.settings_path.write_text(old.settings_path.read_text() + "\n" + QUICK)
    with held(old, "run") as process:
        address = wait_for(old.dashboard_address)
        (old.inbox / "new.mtn").write_bytes(wearer("007").download(20))
        assert [night["night"] for night in wait_for(lambda: rows(old, "nights"))] == NEW_NIGHTS
        shown = mw8d(old, "show", "nights", "--format", "json")
        assert len(shown.json) == 2 and "is upgrading" in shown.err
        times = {"subject": "007", "lights_out": "2025-01-26T23:41", "got_up": "2025-01-27T06:11"}
        assert "Averages follow" in fetch("api/rest", json.dumps(times).encode())
        assert rows(old, "nights")[0]["rest_source"] == "manual"
        assert "is upgrading" in fetch("subject?subject=007")
        assert "upgrading" in {notice["kind"] for notice in json.loads(fetch("api/notices"))}
        with pytest.raises(HTTPError) as refused:
            fetch("export?subject=007&table=nights&format=csv")
        with refused.value as answer:
            assert answer.status == 503 and b"is upgrading" in answer.read()
        process.gate.unlink()
        wait_for(lambda: "The upgrade is done." in process.log.read_text())
        assert "is upgrading" not in fetch("")
    assert upgrade.noted_pct(old.state) is None
