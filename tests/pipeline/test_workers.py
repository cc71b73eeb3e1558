import os
import signal
import subprocess
import sys
from operator import call

import numpy as np
import pytest

from mw8d.pipeline.workers import Workers, on_a_thread


@pytest.fixture
def workers():
    yield (own := Workers(1))
    own.close()


def test_arrays_larger_than_a_pipe_come_back_whole_in_order_and_writable(workers):
    given = [np.arange(size, dtype=float) for size in (0, 600_000, 3, 200_000)]
    for made, values in zip(workers.map(np.negative, given, ahead=4), given, strict=True):
        assert np.array_equal(made, -values) and made.flags.writeable


def test_what_a_worker_prints_does_not_spoil_its_answers(workers):
    assert list(workers.map(print, ["hello"])) == [None]
    assert list(workers.map(call, [os.getpid])) != [os.getpid()]


def test_an_error_reaches_the_caller_and_the_worker_goes_on(workers):
    [before] = workers.map(call, [os.getpid])
    with pytest.raises(ValueError, match="twelve"):
        list(workers.map(int, ["11", "twelve", "13"]))
    assert list(workers.map(call, [os.getpid])) == [before] != [os.getpid()]


def test_the_work_of_a_killed_worker_is_done_all_the_same_and_another_starts(workers):
    [first] = workers.map(call, [os.getpid])

    def numbers():
        os.kill(first, signal.SIGTERM)
        yield from range(-5, 0)

    assert list(workers.map(abs, numbers())) == [5, 4, 3, 2, 1]
    [second] = workers.map(call, [os.getpid])
    assert second not in (first, os.getpid())


def test_what_cannot_be_sent_is_done_in_the_caller(workers):
    assert list(workers.map(call, [int, lambda: 1, int])) == [0, 1, 0]


def test_a_worker_ends_quietly_with_a_parent_that_is_killed():
    program = """
import os, signal
from mw8d.pipeline.workers import Workers
next(Workers(1).map(bytes, [3_000_000] * 4))
os.kill(os.getpid(), signal.SIGTERM)
"""
    # The worker shares this pipe, so it ends only when both have.
    done = subprocess.run([sys.executable, "-c", program], stderr=subprocess.PIPE, timeout=60)
    assert done.returncode and done.stderr == b""


def test_a_thread_gives_results_in_order_and_draws_one_item_early():
    drawn = []
    results = on_a_thread(lambda number: -number, (drawn.append(n) or n for n in range(5)))
    assert (next(results), drawn) == (0, [0, 1])
    assert list(results) == [-1, -2, -3, -4]
