"""`Drawing`, the one way to make a figure.

Nothing here uses pyplot or changes matplotlib's settings, so threads may draw at once. Margins
are worked out in inches, because a layout engine would draw each figure a second time.
"""

import textwrap
from collections.abc import Sequence
from itertools import accumulate

from matplotlib.artist import Artist
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from mw8d.reports.figures.style import FAINT, GREY, INK, TEXT_PT, legend, legible

_TITLE_PT = 12.0
_WIDTH_IN = 9.0
_EDGE_IN = 0.1
_LINE_IN = 0.165
_LETTER_IN = 0.56 * TEXT_PT / 72


class Drawing:
    """A figure being laid out: ask for `panels` once, draw on them, then `finish`.

    From the top it holds the title, the findings, the key, the panels and the caveats.
    """

    def __init__(self, size_in: tuple[float, float] | None = None) -> None:
        self.figure = Figure(size_in, facecolor="white")
        self.figure.set_layout_engine("none")
        self.width_in = size_in[0] if size_in else _WIDTH_IN
        self.height_in = size_in[1] if size_in else None
        """None where the panels decide it."""
        self._findings: list[str] = []
        self._caveats: list[str] = []
        self._key: list[Artist] = []
        self._panels: list[Axes] = []

    def panels(
        self,
        heights_in: Sequence[float] = (3.6,),
        widths: Sequence[float] = (1,),
        *,
        left_in: float = 0.85,
        right_in: float = 0.25,
        above_in: float = 0.08,
        below_in: float = 0.47,
        gaps_in: tuple[float, float] = (0.75, 0.15),
    ) -> list[Axes]:
        """A grid, row by row. The margins hold the labels; the gaps are across, then down.

        On a drawing of a given size, the heights are stretched to fill it.
        """
        self._heights_in, self._widths, self._gaps_in = heights_in, widths, gaps_in
        self._margins_in = left_in, right_in, above_in, below_in
        self._panels = [
            _styled(self.figure.add_axes((0, 0, 1, 1)))
            for _ in range(len(heights_in) * len(widths))
        ]
        return self._panels

    def finding(self, text: str) -> None:
        """A result in words, above the panels."""
        self._findings.append(text)

    def caveat(self, text: str) -> None:
        """What a reader must know before trusting the figure, below the panels."""
        if text not in self._caveats:
            self._caveats.append(text)

    def key(self, *entries: Artist) -> None:
        """Labelled artists, such as `swatch` and `stroke` make."""
        self._key += entries

    def finish(self, title: str = "", caption: str = "") -> Figure:
        """Lay the drawing out. The title and the caption may hold users' text."""
        titles = self._wrapped([title], _TITLE_PT * 1.15)
        lines = self._wrapped([caption, *self._findings])
        caveats = self._wrapped([" ".join(self._caveats)])
        key_columns, key_rows = _key_shape(self._key, self.width_in - 2 * _EDGE_IN)
        tops_in = list(
            accumulate([0.06, 0.26 * len(titles), _LINE_IN * len(lines), 0.19 * key_rows])
        )
        foot_in = _LINE_IN * len(caveats) + 0.03
        height_in = self._place_panels(tops_in[-1] + 0.03, foot_in)
        self.figure.set_size_inches(self.width_in, height_in)

        x = _EDGE_IN / self.width_in
        for text, top_in, size, weight, colour in (
            (titles, tops_in[0] + 0.02, _TITLE_PT, "bold", INK),
            (lines, tops_in[1] + 0.02, TEXT_PT, "normal", INK),
            (caveats, height_in - foot_in, TEXT_PT, "normal", GREY),
        ):
            if text:
                self.figure.text(
                    x,
                    1 - top_in / height_in,
                    "\n".join(text),
                    size=size,
                    weight=weight,
                    color=colour,
                    va="top",
                    linespacing=1.4,
                    parse_math=False,
                    usetex=False,
                )
        if self._key:
            legend(
                self.figure,
                self._key,
                key_columns,
                "upper left",
                x,
                1 - (tops_in[2] + 0.05) / height_in,
            )
        return self.figure

    def _wrapped(self, texts: Sequence[str], size_pt: float = TEXT_PT) -> list[str]:
        letters = int((self.width_in - 2 * _EDGE_IN) / _LETTER_IN * TEXT_PT / size_pt)
        return [line for text in texts for line in textwrap.wrap(legible(text), max(letters, 10))]

    def _place_panels(self, head_in: float, foot_in: float) -> float:
        left_in, right_in, above_in, below_in = self._margins_in
        across_in, down_in = self._gaps_in
        spare_in = head_in + above_in + below_in + foot_in + down_in * (len(self._heights_in) - 1)
        height_in = self.height_in or spare_in + sum(self._heights_in)
        rows = _shares(self._heights_in, height_in - spare_in, head_in + above_in, down_in)
        room_in = self.width_in - left_in - right_in - across_in * (len(self._widths) - 1)
        columns = _shares(self._widths, room_in, left_in, across_in)
        cells = ((row, column) for row in rows for column in columns)
        for panel, ((top, tall), (left, wide)) in zip(self._panels, cells, strict=True):
            bottom = height_in - top - tall
            panel.set_position(
                (left / self.width_in, bottom / height_in, wide / self.width_in, tall / height_in)
            )
        return height_in


def _key_shape(entries: Sequence[Artist], room_in: float) -> tuple[int, int]:
    """The columns and rows of the flattest key that fits."""
    widths_in = [len(str(entry.get_label())) * _LETTER_IN + 0.34 for entry in entries]
    for rows in range(1, len(entries) + 1):
        columns = [max(widths_in[i : i + rows]) for i in range(0, len(entries), rows)]
        if sum(columns) <= room_in:
            return len(columns), rows
    return 1, len(entries)


def _shares(
    weights: Sequence[float], room_in: float, from_in: float, gap_in: float
) -> list[tuple[float, float]]:
    """Where each part begins, and its size. A drawing that is too small is crowded, not refused."""
    sizes = [max(room_in, 0.3) * weight / sum(weights) for weight in weights]
    return [(from_in + sum(sizes[:i]) + gap_in * i, size) for i, size in enumerate(sizes)]


def _styled(panel: Axes) -> Axes:
    panel.tick_params(
        labelsize=TEXT_PT - 0.5,
        labelcolor=INK,
        color=GREY,
        length=2.5,
        width=0.6,
        pad=2,
        grid_color=FAINT,
        grid_linewidth=0.6,
    )
    panel.set_axisbelow(True)
    for side, spine in panel.spines.items():
        spine.set(color=GREY, linewidth=0.6, visible=side in ("left", "bottom"))
    return panel
