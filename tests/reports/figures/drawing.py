"""Drawing a figure from a home, and reading back what is on it."""

from datetime import date

import numpy as np
from matplotlib.colors import to_hex
from matplotlib.text import Text

from mw8d.reports import figures


def drawn(home, kind, subject, first=None, last=None, **options):
    first, last = (day and date.fromisoformat(day) for day in (first, last))
    settings = home.profiles()[subject].analysis
    with home.read() as reader:
        return figures.draw(kind, reader, subject, settings, first=first, last=last, **options)


def words(figure):
    """All its text, on one line."""
    return " ".join(" ".join(text.get_text() for text in figure.findobj(Text)).split())


def boxes(panel, colour):
    """Left, right, low and high of each box of that colour."""
    return sorted(
        (*box[[0, 2], 0].tolist(), *box[[0, 1], 1].tolist())
        for patch in panel.patches
        if to_hex(patch.get_facecolor()) == colour
        for box in patch.get_path().vertices.reshape(-1, 5, 2)
    )


def dots(panel):
    """Every point of every line that is not a gap."""
    points = np.concatenate([line.get_xydata() for line in panel.lines])
    return {tuple(point) for point in points.tolist() if not np.isnan(point).any()}
