from contextlib import closing

import pytest

from mw8d.drivers.mqtt import driver
from mw8d.storage.state import State
from tests.drivers.links import Broker, MemorySink


@pytest.fixture
def sink():
    return MemorySink()


@pytest.fixture
def state(tmp_path):
    return State(tmp_path / "state")


@pytest.fixture
def idle_broker(program, tmp_path):
    with closing(Broker(program("mosquitto"), tmp_path)) as made:
        yield made


@pytest.fixture
def broker(idle_broker):
    return idle_broker.start()


@pytest.fixture(autouse=True)
def impatient(monkeypatch):
    monkeypatch.setattr(driver, "FIRST_PAUSE_S", 0.02)
    monkeypatch.setattr(driver, "SETTLED_S", 0.05)
