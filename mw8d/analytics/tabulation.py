"""The measures of many days or spans, as columns."""

from collections.abc import Sequence
from operator import attrgetter
from types import SimpleNamespace
from typing import NamedTuple

from mw8d.analytics.absent import Absent
from mw8d.analytics.measure import Given, Measure, Measured
from mw8d.columns import Value, names_of

Values = dict[str, Sequence[Value]]
"""By column, a value for each day or span."""


class Tabulated(NamedTuple):
    values: Values
    """Those of an absent result are None."""
    notes: list[list[str]]
    """For each day or span: why a result is absent, in whole or in part."""

    def rows(self) -> list[Measured]:
        rows = zip(*self.values.values(), strict=True)
        values = (dict(zip(self.values, row, strict=True)) for row in rows)
        return list(zip(values, self.notes, strict=True))


def tabulate(measures: Sequence[Measure[Given]], data: Given, settings: object) -> Tabulated:
    """Each measure of each day or span in the data. `settings` is an `AnalysisSettings`."""
    found = [list(measure.of(data, settings)) for measure in measures]
    table = Tabulated({}, [[] for _ in found[0]])
    for measure, results in zip(measures, found, strict=True):
        names = names_of(measure.result)
        nulls = SimpleNamespace(**dict.fromkeys(names))
        for at, result in enumerate(results):
            if result is None:
                results[at] = nulls
            elif isinstance(result, Absent):
                results[at] = nulls
                table.notes[at].append(measure.why(result))
            elif measure.notes:
                table.notes[at] += measure.notes(result)
        for name in names:
            table.values[name] = list(map(attrgetter(name), results))
    return table
