"""Whether last night can be mailed before its time, and what to say if it changes afterwards."""

from datetime import date

import numpy as np

from mw8d import words
from mw8d.analytics.settings import AnalysisSettings
from mw8d.analytics.sleep import OWN_TIMES
from mw8d.queries.day_span import DaySpan
from mw8d.reports.documents.period import DAY, USUAL_NIGHTS
from mw8d.storage import schema
from mw8d.storage.measure_rows import NightRow
from mw8d.storage.reader import Reader
from mw8d.timeline import DAY_MIN, DAY_S, day_number

_HOUR_MIN = 60
_UP_MIN, _STILL_UP_MIN = 45, 25
"""Minutes with movement in some hour since getting up, and in the last hour."""
_EARLY_MIN = 60
"""The data may end so long before the usual time of getting up."""
_LEAST_NIGHTS = 3
_ASSUMED_RISE_MIN = 19 * 60
"""Into the night, until their own is known: 07:00 if it starts at noon."""
_EARLIEST_RISE_MIN = 6 * 60
"""A usual rise earlier in the night than this is taken to lie beyond its far end."""
_WORTH_TELLING_S = 15 * 60


def is_up(reader: Reader, subject: str, settings: AnalysisSettings, night: date) -> bool:
    """Whether the data show that the night is over, and not just that they end.

    People stir for half an hour and sleep on, so it takes their own word or most of an hour up.
    Someone who is up at 03:00 may go back to bed, so the data must also reach the usual morning.
    """
    rows = reader.typed(NightRow, subject, night, night)
    if not (rows and rows[0]["valid"]):
        return False
    got_up_s, timeline = int(rows[0]["got_up"].timestamp()), reader.timeline(subject)
    since = reader.arrays(schema.MINUTES, subject, got_up_s, got_up_s + DAY_S, "ts counts valid_s")
    worn = since["valid_s"] > 0
    moving = (since["counts"][worn] > 0).astype(int)
    if not moving.any():
        return False
    if rows[0]["got_up_source"] not in OWN_TIMES:
        hours = np.convolve(moving, np.ones(_HOUR_MIN, int))[: len(moving)]
        if hours.max() < _UP_MIN or hours[-1] < _STILL_UP_MIN:
            return False
    starts_min = 60 * timeline.night_starts.hour + timeline.night_starts.minute
    before = DaySpan(reader, subject, settings, night - USUAL_NIGHTS * DAY, night - DAY)
    usual, rise_min = before.night_averages().of["got_up_min"], float(_ASSUMED_RISE_MIN)
    if usual.count >= _LEAST_NIGHTS and usual.mean is not None:
        rise_min = (usual.mean - starts_min - _EARLIEST_RISE_MIN) % DAY_MIN + _EARLIEST_RISE_MIN
    reached_min = int(before.face_s(since["ts"][worn])[-1]) // 60 - day_number(night) * DAY_MIN
    return reached_min - starts_min >= rise_min - _EARLY_MIN


def correction(reader: Reader, subject: str, night: date, mailed_s: int) -> str:
    """For the next mail, if the time asleep is no longer what was mailed."""
    rows = reader.typed(NightRow, subject, night, night)
    if rows and abs(rows[0]["actual_sleep_s"] - mailed_s) < _WORTH_TELLING_S:
        return ""
    now = words.duration(rows[0]["actual_sleep_s"]) if rows else "no result"
    return (
        f"A correction: the {words.night(night)} was mailed with {words.duration(mailed_s)} of "
        f"sleep. It now has {now}."
    ).replace("\xa0", " ")
