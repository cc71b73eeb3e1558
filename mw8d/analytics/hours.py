"""Hourly totals, with what the measures of a rhythm all start from."""

import numpy as np

from mw8d.analytics.groups import GroupedRows, Groups
from mw8d.recording import Floats, Ints


class Hours:
    """Each span's hours in elapsed order, so a day may have 23 or 25.

    Parameters
    ----------
    totals
        Counts per hour; NaN unless the hour is whole.
    hour
        The local hour of the day of each, from 0 to 23.
    spans
        The hours of each.
    """

    def __init__(self, totals: Floats, hour: Ints, spans: Groups) -> None:
        self.totals, self.hour, self.spans = totals, hour, spans
        self.is_whole = totals == totals
        self.whole, self.whole_at = spans.where(self.is_whole)
        """The whole hours of each span, and their indexes. All that follows is of those alone."""
        self.whole_totals, self.whole_hour = totals[self.whole_at], hour[self.whole_at]
        self.varies: list[bool] = self.whole.varies(self.whole_totals).tolist()
        self.means = self.whole.mean(self.whole_totals)
        self.centred = self.whole_totals - self.whole.each(self.means)
        self.squares = self.whole.squares(self.centred)
        self.times_seen = self.whole.tally(self.whole_hour, 24)
        """A row for each span, and a column for each hour of the day."""

    @classmethod
    def of_stored(cls, rows: GroupedRows) -> "Hours":
        """From each `total` and `hour`, which begins at `ts`. An hour without a row is a gap."""
        stored, start_s = rows.groups, rows["ts"]
        places = (start_s - start_s[stored.each(stored.starts)] + 1800) // 3600
        spans = Groups.sized(stored.max(places + 1))
        places += stored.each(spans.starts)
        totals, hour = np.full(spans.edges[-1], np.nan), np.zeros(spans.edges[-1], np.int64)
        totals[places], hour[places] = rows["total"], rows["hour"]
        return cls(totals, hour, spans)
