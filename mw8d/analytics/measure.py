"""What a measure is, and what each kind of measure is given. `registry` lists them."""

from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass, replace
from typing import Any, Generic, TypeVar

from numpy.typing import NDArray

from mw8d.analytics.absent import Absent
from mw8d.analytics.groups import GroupedRows, Groups
from mw8d.analytics.hours import Hours
from mw8d.columns import Column, Value, declared
from mw8d.recording import Counts, Floats, Ints, Mask

Given = TypeVar("Given")
Arrays = dict[str, NDArray[Any]]
"""A table's columns by name. An unknown real number is NaN, and an unknown integer `MISSING`."""
Measured = tuple[dict[str, Value], list[str]]
"""Values by column, and notes of why any is absent."""


@dataclass(eq=False, slots=True)
class NightData:
    """The minutes round one night. Its times are indexes into them."""

    counts: Counts
    lux: Floats | None
    lights_out: int
    fell_asleep: int
    woke_up: int
    got_up: int


@dataclass(frozen=True, eq=False)
class DayData:
    """The minutes of some days, one after another."""

    days: Groups
    counts: Counts
    lux: Floats
    clock_min: Ints
    resting: Mask
    """In a main rest or a nap."""
    in_bed: Mask
    """In the rest interval of any night."""
    in_valid_rest: Mask
    in_valid_night: Mask
    """In the 24 hours of a valid night."""


@dataclass(frozen=True, eq=False)
class SpanData:
    """Some spans of calendar days, each with the nights that end on them."""

    hours: Hours
    days: GroupedRows
    stillness: GroupedRows
    """The valid days' rows."""
    nights: GroupedRows
    """The valid ones."""
    provisional_nights: GroupedRows
    """Valid or not."""
    runs: GroupedRows
    """From `Runs.within`: those that touch neither a gap nor an end of the span."""


@dataclass(frozen=True)
class Measure(Generic[Given]):
    name: str
    """As in a note: "no cosinor: activity never changes"."""
    result: type
    """A dataclass whose fields declare the columns."""
    compute: Callable[[Any, Any], Any]
    """From the data and its settings, gives a `result` or an `Absent`.

    A nightly measure is given one night, unless it is `of_many_nights`. Then, like the others,
    which are given many days or spans, it gives a list.
    """
    settings: tuple[str, type] | None = None
    """Its table in mw8d.toml, and the frozen dataclass that holds it."""
    absent: str = ""
    """When all its columns are null."""
    notes: Callable[[Any], Iterable[str]] | None = None
    """Gives the reasons for a result that is there only in part."""
    of_many_nights: bool = False
    """It takes a list of nights, which is quicker for a study."""

    @property
    def columns(self) -> list[Column]:
        return [
            replace(column, null=", or ".join(filter(None, (self.absent, column.null))))
            for column in declared(self.result)
        ]

    def why(self, absent: Absent) -> str:
        return f"no {self.name}: {absent.reason}"

    def of(self, data: Given | Sequence[Given], settings: object) -> Any:
        """`settings` is the subject's `AnalysisSettings`."""
        return self.compute(data, self.settings and getattr(settings, self.settings[0]))


def apply_to_nights(
    measures: Sequence[Measure[NightData]], nights: Sequence[NightData], settings: object
) -> list[Measured]:
    """Compute each measure of each night. For days and spans, see `tabulation`.

    Parameters
    ----------
    measures
        From `registry.NIGHTLY`.
    nights
        One or more.
    settings
        The subject's `AnalysisSettings`.

    Returns
    -------
    list of tuple
        The values by column, without those of an absent result; and notes of why a result is
        absent, in whole or in part.
    """
    results = [
        measure.of(nights, settings)
        if measure.of_many_nights
        else [measure.of(night, settings) for night in nights]
        for measure in measures
    ]
    return [_row(zip(measures, own, strict=True)) for own in zip(*results, strict=True)]


def _row(results: Iterable[tuple[Measure[Given], object]]) -> Measured:
    values: dict[str, Value] = {}
    notes: list[str] = []
    for measure, result in results:
        if isinstance(result, Absent):
            notes.append(measure.why(result))
        elif result is not None:
            values |= vars(result)
            notes += measure.notes(result) if measure.notes else ()
    return values, notes
