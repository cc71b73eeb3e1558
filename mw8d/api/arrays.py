"""A few analyses of evenly spaced counts, with the default settings.

NaN, a masked value or a negative count is a missing epoch. Time off the wrist is not looked for.
"""

from datetime import UTC, datetime, timedelta
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from mw8d.analytics.absent import Absent
from mw8d.analytics.cosinor import COSINOR
from mw8d.analytics.epochs import sum_counts
from mw8d.analytics.groups import GroupedRows, Groups
from mw8d.analytics.hours import Hours
from mw8d.analytics.measure import SpanData
from mw8d.analytics.poz import PozSettings
from mw8d.analytics.poz import poz as zero_share
from mw8d.analytics.rhythms import RHYTHMS, WHOLE_HOURS
from mw8d.analytics.runs import count
from mw8d.analytics.scoring import SleepSettings, score_epochs, scoring_epoch_s
from mw8d.analytics.series import find_series
from mw8d.analytics.settings import AnalysisSettings
from mw8d.analytics.sleep import RestEpochs, score_nights
from mw8d.analytics.sleep_statistics import STATISTICS
from mw8d.analytics.span import coverage_pct
from mw8d.analytics.span_rhythms import with_hours_as_text
from mw8d.analytics.tabulation import tabulate
from mw8d.errors import InputError
from mw8d.recording import EPOCHS_S, MISSING, Counts, Floats
from mw8d.storage.table import Columns
from mw8d.timeline import HOUR_S, face_s

_NEED_A_HOME = ("mean_lux", "central_phase_min", "span_immobile_pct")
_STATISTICS = (*(name for name in STATISTICS if name not in _NEED_A_HOME), "coverage_pct", "valid")


def poz(counts: ArrayLike) -> float | None:
    """The percentage of zeros (POZ). It depends strongly on the epoch.

    Parameters
    ----------
    counts
        Whole counts per epoch. NaN, a masked value or a negative count is missing.

    Returns
    -------
    float or None
        Zero epochs as a percentage of those with a value; None if there are none.

    Raises
    ------
    Mw8dError
        If the counts are not whole numbers in one dimension.

    References
    ----------
    Delucca, G. (2019). Wrist actigraphy analysis from Motionwatch8 data. International Journal on
    Advances in Life Sciences 11 (1 and 2).

    Examples
    --------
    >>> mw8d.poz([0, 0, 0, 9, float("nan")])
    75.0
    """
    known = _counts(counts)
    zero, valid, length = np.array([[count(known == 0)], [count(known >= 0)], [len(known)]])
    return float(zero_share(zero, valid, length, PozSettings()).poz[0]) if valid[0] else None


def series(counts: ArrayLike, *, epoch_s: int) -> Columns:
    """The runs of zero and of non-zero counts.

    Parameters
    ----------
    counts
        Whole counts per epoch. NaN, a masked value or a negative count is missing.
    epoch_s
        The epoch in seconds, one of `mw8d.recording.EPOCHS_S`. Series are meant for 1 s data.

    Returns
    -------
    dict of arrays
        `start_s`, in seconds from the first epoch; `length_s`, negative for zeros; and `censored`,
        for a series that touches a gap or an end and so may really be longer.

    Raises
    ------
    Mw8dError
        If the counts or the epoch cannot be used.

    References
    ----------
    Delucca, G. (2019). Wrist actigraphy analysis from Motionwatch8 data. International Journal on
    Advances in Life Sciences 11 (1 and 2).

    Examples
    --------
    >>> found = mw8d.series([0, 7, 8, 0, 0, 0], epoch_s=1)
    >>> found["length_s"].tolist(), found["censored"].tolist()
    ([-1, 2, -3], [True, False, True])
    """
    return dict(vars(find_series(_counts(counts), _checked(epoch_s))))


def sleep_wake(counts: ArrayLike, *, epoch_s: int, threshold: float = 20) -> Floats:
    """Sleep or wake for each epoch. It knows no rest interval, so stillness by day is sleep too.

    Parameters
    ----------
    counts
        Whole counts per epoch. NaN, a masked value or a negative count is missing.
    epoch_s
        15, 30 or 60 seconds.
    threshold
        In counts. A score above it is wake, and a tie is sleep.

    Returns
    -------
    array of floats
        1 for sleep, 0 for wake, NaN if the epoch is missing.

    Raises
    ------
    Mw8dError
        If the counts, the epoch or the threshold cannot be used.

    Notes
    -----
    The score is the epoch's counts times 4, 2 or 1, plus 0.2 of those in the minute on each side,
    plus 0.04 of those in the minute beyond. The rule rests on a comparison with MotionWare's output
    at 30 and 60 s; see docs/science/validation.md.

    Examples
    --------
    >>> mw8d.sleep_wake([0, 0, 20, 0, 0, 21, float("nan")], epoch_s=60).tolist()
    [1.0, 1.0, 1.0, 1.0, 1.0, 0.0, nan]
    """
    if epoch_s not in (15, 30, 60):
        raise InputError(f"Sleep is scored at 15, 30 or 60 s, not {epoch_s}. Sum the counts first.")
    known = _counts(counts)
    states = score_epochs(known, int(epoch_s), 0, len(known), _sleep_settings(threshold)).states
    return np.where(states == MISSING, np.nan, states.astype(np.float64))


def sleep_statistics(
    counts: ArrayLike,
    *,
    epoch_s: int,
    start: datetime,
    lights_out: datetime,
    got_up: datetime,
    threshold: float = 20,
) -> dict[str, Any]:
    """MotionWare's sleep table for one rest interval.

    Parameters
    ----------
    counts
        Whole counts per epoch. NaN, a masked value or a negative count is missing.
    epoch_s
        The epoch in seconds. One under 15 s, or of 20 s, is first summed to 30 or 60 s.
    start
        When the first epoch begins.
    lights_out, got_up
        The rest interval, rounded up to the epochs that are scored.
    threshold
        In counts. A score above it is wake; see `sleep_wake`.

    Returns
    -------
    dict
        `fell_asleep`, `woke_up`, the columns of the table `nights` from `time_in_bed_s` to
        `fragmentation_index`, `coverage_pct`, `valid` and `note`. With no sleep or data, or an
        epoch over 60 s, all are None but `note`, which says why.

    Raises
    ------
    Mw8dError
        If the counts, the epoch or the threshold cannot be used, the interval is over 24 hours, or
        only some of the times have a zone.

    Notes
    -----
    docs/science/methods.md defines each statistic. The rules rest on a comparison with MotionWare's
    output, not on its code.

    Examples
    --------
    >>> from datetime import datetime
    >>> bed, up = datetime(2025, 1, 6, 23), datetime(2025, 1, 7, 7)
    >>> counts = [300] * 20 + [0] * 460
    >>> night = mw8d.sleep_statistics(counts, epoch_s=60, start=bed, lights_out=bed, got_up=up)
    >>> night["time_in_bed_s"] / 3600, night["sleep_latency_s"] / 60
    (8.0, 19.0)
    """
    settings = _sleep_settings(threshold)
    row: dict[str, Any] = dict.fromkeys(("fell_asleep", "woke_up", *_STATISTICS, "note"))
    scored_s = scoring_epoch_s(_checked(epoch_s), settings)
    if isinstance(scored_s, Absent):
        return row | {"note": scored_s.reason}
    summed = sum_counts(_counts(counts), int(epoch_s), scored_s, face_s(start))
    lead_s = face_s(start) % scored_s // epoch_s * epoch_s
    ends = [-(-(_elapsed_s(start, end) + lead_s) // scored_s) for end in (lights_out, got_up)]
    if ends[1] - ends[0] > 24 * HOUR_S // scored_s:
        raise InputError("A rest interval lasts at most 24 hours. Check its dates.")
    (sleep,) = score_nights([RestEpochs(summed, None, ends[0], ends[1])], scored_s, settings)
    if isinstance(sleep, Absent):
        return row | {"note": sleep.reason}
    for name in ("fell_asleep", "woke_up"):
        row[name] = _after(start, getattr(sleep, name) * scored_s - lead_s)
    return row | {name: getattr(sleep.statistics, name) for name in _STATISTICS}


def rhythms(counts: ArrayLike, *, epoch_s: int, start: datetime) -> dict[str, Any]:
    """IS, IV, L5, M10, RA and the cosinor, from the whole hours. The clock is taken as steady.

    Parameters
    ----------
    counts
        Whole counts per epoch. NaN, a masked value or a negative count is missing.
    epoch_s
        The epoch in seconds, one of `mw8d.recording.EPOCHS_S`.
    start
        When the first epoch begins, by the wearer's clock.

    Returns
    -------
    dict
        Named as by `mw8d rhythms`. `l5`, `m10`, `mesor` and `amplitude` are in counts per hour, and
        `acrophase_min` in minutes from midnight. What cannot be computed is None, and `note` says
        why.

    Raises
    ------
    Mw8dError
        If the counts or the epoch cannot be used.

    Notes
    -----
    docs/science/methods.md has the definitions. Variances divide by n, so programs that divide by n
    - 1, as pyActigraphy does, give slightly different IS and IV.

    Examples
    --------
    >>> from datetime import datetime
    >>> day = [10] * 8 * 60 + [90] * 16 * 60
    >>> week = mw8d.rhythms(day * 7, epoch_s=60, start=datetime(2025, 1, 6))
    >>> week["interdaily_stability"], week["l5"], week["relative_amplitude"]
    (1.0, 600.0, 0.8)
    """
    known = _counts(counts)
    totals = sum_counts(known, _checked(epoch_s), HOUR_S, face_s(start))
    hours = (start.hour + np.arange(len(totals))) % 24
    whole = Hours(np.where(totals < 0, np.nan, totals), hours, Groups.one(len(totals)))
    none = GroupedRows(Groups.one(0), {})
    data = SpanData(whole, none, none, none, none, none)
    [(row, notes)] = tabulate([RHYTHMS, COSINOR, WHOLE_HOURS], data, AnalysisSettings()).rows()
    worn_pct = coverage_pct(count(known >= 0), len(known))
    return with_hours_as_text(row) | {"coverage_pct": worn_pct, "note": "; ".join(notes) or None}


def _counts(counts: ArrayLike) -> Counts:
    try:
        values = np.ma.asarray(counts, dtype=np.float64).filled(np.nan)
    except (TypeError, ValueError):
        raise InputError("Counts are numbers, in one dimension. Use NaN for a gap.") from None
    known = values >= 0
    if values.ndim != 1 or (values[known] >= 2**31).any() or (values[known] % 1).any():
        raise InputError("Counts are whole numbers below 2**31, in one dimension. Round them.")
    return np.where(known, values, MISSING).astype(np.int32)


def _checked(epoch_s: int) -> int:
    if epoch_s not in EPOCHS_S:
        raise InputError(f"epoch_s is one of {', '.join(map(str, EPOCHS_S))}, not {epoch_s!r}.")
    return int(epoch_s)


def _sleep_settings(threshold: float) -> SleepSettings:
    try:
        return SleepSettings(threshold_counts=threshold)
    except ValueError as error:
        raise InputError(f"The threshold cannot be used: {error}.") from None


# Python's arithmetic within one zone follows the clock's face, and would miss a clock change.
def _elapsed_s(start: datetime, end: datetime) -> int:
    if (start.tzinfo is None) != (end.tzinfo is None):
        raise InputError("Some times have a time zone and others none. Give them all alike.")
    return round(end.timestamp() - start.timestamp()) if end.tzinfo else face_s(end) - face_s(start)


def _after(start: datetime, elapsed_s: int) -> datetime:
    if start.tzinfo is None:
        return start + timedelta(seconds=elapsed_s)
    return (start.astimezone(UTC) + timedelta(seconds=elapsed_s)).astimezone(start.tzinfo)
