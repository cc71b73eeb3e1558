"""The study table for pages, which cannot wait while years of a visit are averaged.

The results of a long visit are not stored. Here they are kept for as long as they hold. After a
change, a page that would take too long shows them as they were, says so, and gets new ones later.
"""

import logging
import threading
import time
from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor
from contextlib import AbstractContextManager
from dataclasses import dataclass
from datetime import date

from mw8d.analytics.visits import Visit
from mw8d.columns import Value
from mw8d.errors import Mw8dError
from mw8d.home.profiles import Profile, Profiles
from mw8d.queries.study import Study, results_now, study_table, unstored_visits, visit_data
from mw8d.storage import dashboard
from mw8d.storage.reader import Reader

_MOST_DAYS = 400
"""How many a page averages itself, if it has older results to show instead."""
_LOOK_S, _LOOKS, _LONGEST_WAIT_S = 0.1, 10, 20
_log = logging.getLogger(__name__)


@dataclass(frozen=True)
class _Kept:
    made_from: object
    results: list[Value]


def _made_from(reader: Reader, subject: str, profile: Profile, visit: Visit) -> object:
    """Differs whenever the visit's results may."""
    dates = visit.first_night - 1, max(visit.last_night, visit.last_day) + 2
    revision = dashboard.revision(reader.store, reader.subject_id(subject), *dates)
    return visit, profile.settings_id, revision


class LongVisits:
    def __init__(
        self,
        read: Callable[[], AbstractContextManager[Reader]],
        profiles: Callable[[], Profiles],
        is_busy: Callable[[], bool],
    ) -> None:
        self._read, self._profiles, self._is_busy = read, profiles, is_busy
        self._kept: dict[tuple[str, int], _Kept] = {}
        self._thread = ThreadPoolExecutor(1, "long visits")
        self._queued: set[str] = set()
        self._lock, self._closed = threading.Lock(), threading.Event()
        self.renewals = 0

    def study(
        self, reader: Reader, subject: str | None = None, night: date | None = None
    ) -> tuple[Study, list[str]]:
        """With the subjects whose rows are from before their last change."""
        study, outdated = self._table(reader, subject, night)
        with self._lock:
            for whose in outdated - self._queued:
                self._queued.add(whose)
                self._thread.submit(self._renew, whose)
        return study, sorted(outdated)

    def close(self) -> None:
        self._closed.set()
        self._thread.shutdown(wait=False, cancel_futures=True)

    def _table(
        self, reader: Reader, subject: str | None, night: date | None
    ) -> tuple[Study, set[str]]:
        outdated, days_left = set(), _MOST_DAYS

        def results(reader: Reader, whose: str, profile: Profile, visit: Visit) -> list[Value]:
            nonlocal days_left
            made_from = _made_from(reader, whose, profile, visit)
            kept = self._kept.get(key := (whose, visit.first_night))
            if kept and kept.made_from == made_from:
                return kept.results
            days_left -= visit.last_night + 1 - visit.first_night
            if kept and days_left < 0:
                outdated.add(whose)
            else:
                kept = _Kept(made_from, results_now(reader, whose, profile, visit))
                self._kept[key] = kept
            return kept.results

        return study_table(reader, self._profiles(), subject, night, night, results), outdated

    def _wait_for_rest(self) -> bool:
        """Results that are about to change again are not worth the time. False at the end."""
        at_rest, deadline = 0, time.monotonic() + _LONGEST_WAIT_S
        while at_rest < _LOOKS and time.monotonic() < deadline:
            if self._closed.wait(_LOOK_S):
                return False
            at_rest = 0 if self._is_busy() else at_rest + 1
        return True

    def _renew(self, subject: str) -> None:
        try:
            if not self._wait_for_rest():
                return
            profile = self._profiles()[subject]
            with self._read() as reader:
                due = [
                    (visit, made_from, visit_data(reader, subject, profile, visit))
                    for visit in unstored_visits(reader, subject)
                    for made_from in [_made_from(reader, subject, profile, visit)]
                ]
            # With the database closed, as a correction would wait for it.
            for visit, made_from, data in due:
                self._kept[subject, visit.first_night] = _Kept(made_from, data.results(visit))
        except Exception as error:
            # The next page then makes them itself, and says why it cannot.
            self._kept = {key: one for key, one in self._kept.copy().items() if key[0] != subject}
            if not isinstance(error, Mw8dError):
                _log.exception("Averaging a long visit failed.")
        with self._lock:
            self._queued.discard(subject)
            self.renewals += 1
