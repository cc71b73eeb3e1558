"""Wrist actigraphy pulses, after Delucca (2019): a zero series and the non-zero one after it."""

from dataclasses import dataclass
from math import sqrt
from typing import Annotated, NamedTuple

import numpy as np
from numpy.typing import NDArray

from mw8d.analytics.absent import percent, ratio
from mw8d.analytics.groups import Groups
from mw8d.analytics.measure import Measure
from mw8d.analytics.series import SeriesData, SeriesSettings
from mw8d.columns import Column
from mw8d.recording import Ints, Mask

_WORDS_AT_ONCE = 2**20
_FEW = "there are too few in succession"


@dataclass(frozen=True, eq=False)
class Pulses:
    start_s: Ints
    length_s: Ints
    spans: Groups


@dataclass
class PulseSummary:
    pulses: Annotated[int, Column("number", "Zero series with the non-zero one after each")]
    shortest_couple_pct: Annotated[
        float | None,
        Column("%", "Pulses of one still and one moving epoch, of all", "there is no pulse"),
    ]
    pulse_mean_s: Annotated[
        float | None, Column("s", "Mean length of the pulses", "there is no pulse")
    ]
    pulse_sd_s: Annotated[
        float | None, Column("s", "Sample SD of the pulses' lengths", "there are under two")
    ]
    pulse_rmssd_s: Annotated[
        float | None, Column("s", "Root mean square of the steps from pulse to pulse", _FEW)
    ]
    pulse_sd1_s: Annotated[float | None, Column("s", "Poincaré SD1 of the pulses' lengths", _FEW)]
    pulse_sd2_s: Annotated[float | None, Column("s", "Poincaré SD2 of the pulses' lengths", _FEW)]


@dataclass
class WordEntropy:
    word_entropy_bits: Annotated[
        float | None,
        Column(
            "bits",
            "Entropy of the words of 8 epochs, each coded still or moving",
            "no whole word is worn",
        ),
    ]


def find_pulses(data: SeriesData) -> Pulses:
    """Each zero series together with the non-zero one after it, as in Delucca (2019).

    Parameters
    ----------
    data
        A pulse with a censored part is left out.

    Returns
    -------
    Pulses
        Starts and whole lengths, in seconds.
    """
    start_s, length_s = data.series.start_s, data.series.length_s
    spans, rows = data.spans.where(data.coupled & (length_s[:-1] < 0))
    return Pulses(start_s[rows], (length_s[1:] - length_s[:-1])[rows], spans)


def pulse_summary(data: SeriesData) -> list[PulseSummary]:
    """Variability as for heartbeats. No difference is taken across a gap.

    Parameters
    ----------
    data
        A pulse with a censored part is left out.

    Returns
    -------
    list of PulseSummary
        For each span. Lengths are in seconds. SD1 and SD2 are the SD of the difference, and of the
        sum, of successive pulses, over sqrt(2). Every SD divides by n - 1.

    Notes
    -----
    Delucca (2019) gives the share of (-1, +1), and likens a pulse's length to the heart's R-R
    interval. Taking these statistics from heart rate variability is our choice.
    """
    pulses = find_pulses(data)
    spans, length_s = pulses.spans, pulses.length_s.astype(np.int64)
    successive = pulses.start_s[1:] - pulses.start_s[:-1] == length_s[:-1]
    pairs, at = spans.where(successive & spans.together())
    first, second = length_s[at], length_s[1:][at]
    lengths, steps, sums = (
        _Moments.of(length_s, spans),
        _Moments.of(second - first, pairs),
        _Moments.of(first + second, pairs),
    )
    shortest = spans.count(length_s == 2 * data.epoch_s).tolist()
    summaries = map(
        PulseSummary,
        lengths.numbers,
        map(percent, shortest, lengths.numbers),
        map(ratio, lengths.totals, lengths.numbers),
        lengths.sample_sds(),
        steps.root_mean_squares(),
        steps.sample_sds(sqrt(2)),
        sums.sample_sds(sqrt(2)),
    )
    return list(summaries)


def word_entropy_bits(data: SeriesData, settings: SeriesSettings) -> list[float | None]:
    """Shannon entropy of the overlapping words of the 0/1 coding. No word spans a gap.

    Parameters
    ----------
    data
        Censored series count too.
    settings
        The length of a word, in epochs.

    Returns
    -------
    list of float or None
        For each span, in bits per word. None if there is no whole word.

    Notes
    -----
    Our definition. Delucca (2019) proposes the coding, but no measure on it.
    """
    spans, width = data.spans, settings.word_epochs
    moving = data.series.length_s > 0
    epochs = data.duration_s // data.epoch_s
    # The words that lie within one series are all 0 or all 1, so they are counted without being
    # spelt out.
    kept = np.minimum(epochs, width - 1)
    edges, broken = np.zeros(len(kept) + 1, np.int64), 2**width
    np.add.accumulate(kept, out=edges[1:])
    words = _words(moving.repeat(kept), width)
    # A word that would run on past a gap, or past its span, gets a number that no real one has.
    stops = np.append(edges[1:-1][~data.touching], edges[-1])
    words[np.maximum(stops[:, None] - np.arange(1, width), 0)] = broken
    tally = np.zeros((len(spans), broken + 1), dtype=np.int64)
    for row, own in zip(tally, Groups(edges[spans.edges]).slices, strict=True):
        for first in range(own.start, own.stop, _WORDS_AT_ONCE):
            piece = words[first : min(first + _WORDS_AT_ONCE, own.stop)]
            row += np.bincount(piece, None, broken + 1)
    unspelt = epochs - kept
    tally[:, 0] += spans.sum(unspelt * ~moving)
    tally[:, broken - 1] += spans.sum(unspelt * moving)
    numbers = tally[:, :broken].ravel()
    seen, at = Groups.sized(np.full(len(spans), broken)).where(numbers > 0)
    shares = numbers[at] / seen.each(seen.sum(numbers[at]))
    entropies = zip(
        seen.dot(shares, np.log2(1 / shares)).tolist(), seen.sizes.tolist(), strict=True
    )
    return [entropy if kinds else None for entropy, kinds in entropies]


def _words(bits: Mask, width: int) -> NDArray[np.unsignedinteger]:
    """The word that begins at each bit, and one more. They are zero beyond the end."""
    words = np.zeros(len(bits) + width, np.min_scalar_type(2**width))
    words[: len(bits)], known = bits, 1
    # Two words that touch or overlap make one of up to twice the length.
    while step := min(known, width - known):
        words, known = words[:-step] * 2**step | words[step:], known + step
    return words


class _Moments(NamedTuple):
    """Of each group's whole numbers, so that nothing is lost in their difference."""

    numbers: list[int]
    totals: list[int]
    squares: list[int]

    @classmethod
    def of(cls, values: Ints, groups: Groups) -> "_Moments":
        sums = groups.sizes, groups.sum(values), groups.sum(values * values)
        return cls(*(own.tolist() for own in sums))

    def sample_sds(self, divisor: float = 1) -> list[float | None]:
        return [
            sqrt((n * squares - total * total) / (n * (n - 1))) / divisor if n > 1 else None
            for n, total, squares in zip(*self, strict=True)
        ]

    def root_mean_squares(self) -> list[float | None]:
        return [sqrt(squares / n) if n else None for n, _, squares in zip(*self, strict=True)]


PULSES = Measure[SeriesData]("pulses", PulseSummary, lambda data, _: pulse_summary(data))
ENTROPY = Measure[SeriesData](
    "entropy",
    WordEntropy,
    lambda data, settings: list(map(WordEntropy, word_entropy_bits(data, settings))),
    ("series", SeriesSettings),
)
