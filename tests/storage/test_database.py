import os

import pytest

from mw8d.errors import StoreError
from mw8d.storage.database import DatabaseDamagedError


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
