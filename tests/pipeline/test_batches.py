"""How work is cut into batches, shared out and committed."""

import time
from contextlib import ExitStack

import numpy as np
import pytest

from mw8d.pipeline.stages import nights, step
from mw8d.storage import schema, writer
from mw8d.storage.store import Store, Window
from mw8d.storage.stored_rows import WholeRest
from mw8d.storage.writer import Writer
from mw8d.timeline import DAY_S


@pytest.mark.parametrize(
    "windows", [[Window(1, 0, 200)], [Window(subject_id, 0, 14) for subject_id in range(20)]]
)
def test_work_that_fits_one_batch_is_still_cut_into_shares(windows):
    records_s = {window.subject_id: (60, 200 * DAY_S) for window in windows}
    assert len(step.plan(nights.STEP, windows, records_s)) == 1
    batches = step.plan(nights.STEP, windows, records_s, shares=4)
    assert 4 <= len(batches) <= 5

    def dates(lot):
        return sorted((s, date) for s, start, stop in lot for date in range(start, stop))

    assert dates(window for batch in batches for window in batch) == dates(windows)


def test_a_lone_writer_puts_off_its_commit_only_until_another_process_waits(home, monkeypatch):
    with ExitStack() as held:
        own = Writer(home.database, held, 1, lambda: None)
        later = own._began + 2 * writer._TRANSACTION_S
        monkeypatch.setattr(time, "monotonic", lambda: later)
        assert own.is_due()
        own.is_alone = True
        assert not own.is_due()
        monkeypatch.setattr(home.database, "is_wanted", lambda: True)
        assert own.is_due()


def test_times_and_dates_come_back_as_stored_in_order_and_with_their_nulls(home):
    rows = [
        {"night": 3, "method": "a", "lights_out": -1, "got_up": None},
        {"night": -40, "method": "b", "lights_out": None, "got_up": 2**32},
    ]
    everything = [Window(subject_id, -100, 100) for subject_id in (7, 2, 4)]
    with home.database.connect(write=True) as connection:
        store = Store(connection)
        store.replace(schema.REST, [(w, schema.REST.columns_of(rows)) for w in everything])
        store.delete(schema.REST, [Window(2, 0, 4), Window(4, -39, 3)])
        together = store.fetch(schema.REST, everything, "got_up")
        alone = store.fetch(schema.REST, everything[:1], "got_up")
        typed = store.rows(schema.REST, everything, WholeRest)
    for found in (together[7], together[4], alone[7]):
        np.testing.assert_equal(found, {"night": [-40, 3], "got_up": [2**32, -1]})
    assert together[2]["night"].tolist() == [-40]
    assert [(row["lights_out"], row["got_up"]) for row in typed[7]] == [(None, 2**32), (-1, None)]
