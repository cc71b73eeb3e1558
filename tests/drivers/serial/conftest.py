import contextlib

import pytest

from mw8d.drivers.dock import Terminal
from mw8d.drivers.serial import driver, ymodem
from tests.drivers.links import MemorySink


@pytest.fixture
def sink():
    return MemorySink()


@pytest.fixture
def terminal(tmp_path):
    with contextlib.closing(Terminal(tmp_path / "dock")) as opened:
        yield opened


@pytest.fixture(autouse=True)
def impatient(monkeypatch):
    monkeypatch.setattr(ymodem, "BLOCK_WAIT_S", 1.0)
    monkeypatch.setattr(ymodem, "BYTE_WAIT_S", 0.2)
    monkeypatch.setattr(driver, "SCAN_S", 0.05)
