import random
from typing import TypedDict

import numpy as np
import pytest

from mw8d.storage.memory_store import MemoryStore
from mw8d.storage.store import Store, Window
from mw8d.storage.table import Table

DECLARED = "start:time stop:time day:date small:short mid:int large:long share sure:flag say:text"
VALUES = {
    "day": [-3, 20_000],
    "small": [0, -1, 60],
    "mid": [7, 2**30],
    "large": [2**45],
    "share": [0.25, -1.0],
    "sure": [True, False],
    "say": ["", "größer"],
}
Every = TypedDict("Every", dict.fromkeys(["start", "stop", *VALUES], object))


def some_window(chance, subject_id):
    return Window(subject_id, start := chance.randrange(-20, 20), start + chance.randrange(1, 30))


def some_rows(chance, window):
    starts = sorted(chance.choices(range(window.start, window.stop), k=chance.randrange(5)))
    return [
        {"start": start, "stop": start + chance.randrange(9)}
        | {name: chance.choice([*values, None]) for name, values in VALUES.items()}
        for start in starts
    ]


@pytest.mark.parametrize("until", [None, "stop"])
def test_it_answers_as_the_database_does(home, until):
    table, chance, memory = Table("trial", DECLARED, until), random.Random(1), MemoryStore()
    with home.database.connect(write=True) as connection:
        store = Store(connection)
        store.execute(table.create_sql())
        for turn in range(30):
            windows = [some_window(chance, whose) for whose in chance.sample([1, 2, 4], 2)]
            changes = [(window, table.columns_of(some_rows(chance, window))) for window in windows]
            for own in (store, memory):
                own.replace(table, changes)
            if turn == 20:
                (memory := MemoryStore()).copy(store, table, [1, 2, 3, 4])
            for whose in (1, 2, 3, 4):
                asked = [some_window(chance, whose)]
                ours, theirs = (own.fetch(table, asked)[whose] for own in (memory, store))
                np.testing.assert_equal(ours, theirs)
                assert [v.dtype for v in ours.values()] == [v.dtype for v in theirs.values()]
                ours, theirs = (own.rows(table, asked, Every)[whose] for own in (memory, store))
                assert repr(ours) == repr(theirs)
        assert len(memory.all_rows(table)["start"]) == len(store.records("FROM store.trial")) > 0
