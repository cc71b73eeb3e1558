"""The palette, and `Sheet`: the one way to make a figure.

Nothing here uses pyplot or changes matplotlib's settings, so threads may draw at once. Margins
are worked out in inches, because a layout engine would draw each figure a second time.
"""

import textwrap
from collections.abc import Sequence
from itertools import accumulate
from typing import Any, Literal

from matplotlib.artist import Artist
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.font_manager import FontProperties, findfont, get_font
from matplotlib.lines import Line2D
from matplotlib.patches import Patch

# The five hues are Okabe and Ito's, which stay apart in the common kinds of colour blindness.
BLUE = "#0072b2"
GREEN = "#009e73"
ORANGE = "#e69f00"
VERMILION = "#d55e00"
PURPLE = "#cc79a7"
INK = "#1f2933"
GREY = "#66707a"
FAINT = "#e4e7eb"

STILL = BLUE
MOVING = VERMILION
ACTIVITY = INK
LIGHT = "#f5cf5b"
REST = "#c6e4f7"
NAP = "#4aa3df"
PRESS = VERMILION
OFF_WRIST = "#efcfe1"
EXCLUDED = "#c9ced4"
NO_DATA = "#f1f2f4"
TALLIES = "viridis_r"
"""The colour map for how often something occurs."""
_HATCHES = {
    NO_DATA: ("////", "#b4bbc3"),
    OFF_WRIST: ("\\" * 5, PURPLE),
    EXCLUDED: ("xxxxx", GREY),
}

TEXT_PT = 8.0
_TITLE_PT = 12.0
_WIDTH_IN = 9.0
_EDGE_IN = 0.1
_LINE_IN = 0.165
_LETTER_IN = 0.56 * TEXT_PT / 72


class Sheet:
    """A figure in the making: ask for `panels` once, draw on them, then `finish`.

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

        On a sheet of a given size, the heights are stretched to fill it.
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
        """Lay the sheet out. The title and the caption may hold users' text."""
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
            _legend(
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


def legible(text: str) -> str:
    """The text, with the code point in place of each character that the font lacks."""
    font = get_font(findfont(FontProperties()))
    return "".join(c if font.get_char_index(ord(c)) else f"[U+{ord(c):04X}]" for c in text)


def label(panel: Axes, x: str = "", y: str = "") -> None:
    """Name the axes, each with its unit. The names may hold users' text."""
    for axis, text in ((panel.xaxis, x), (panel.yaxis, y)):
        if text:
            lines = "\n".join(map(legible, text.split("\n")))
            axis.set_label_text(lines, size=TEXT_PT, color=INK, parse_math=False, usetex=False)


def heading(panel: Axes, text: str, pad_pt: float = 4) -> None:
    """A line above one panel."""
    panel.set_title(
        legible(text), loc="left", size=TEXT_PT, color=INK, y=1, pad=pad_pt, parse_math=False
    )


def swatch(name: str, colour: str) -> Patch:
    return Patch(label=name, **filling(colour))


def filling(colour: str) -> dict[str, Any]:
    """Gaps are hatched, so that no shade of the data can be taken for one."""
    hatch, edge = _HATCHES.get(colour, (None, colour))
    return {"facecolor": colour, "edgecolor": edge, "hatch": hatch, "linewidth": 0}


def stroke(
    name: str, colour: str, style: Literal["-", "--", ":", ""] = "-", marker: str = ""
) -> Line2D:
    return Line2D([], [], color=colour, linestyle=style, marker=marker, markersize=4, label=name)


def panel_key(panel: Axes, *entries: Artist) -> None:
    """A key of one line above one panel. Leave it 0.2 inches."""
    _legend(panel, entries, len(entries), "lower left", 0, 1.03)


def _legend(
    owner: Figure | Axes,
    entries: Sequence[Artist],
    columns: int,
    corner: Literal["upper left", "lower left"],
    x: float,
    y: float,
) -> None:
    legend = owner.legend(
        entries,
        [legible(str(entry.get_label())) for entry in entries],
        loc=corner,
        bbox_to_anchor=(x, y),
        ncols=columns,
        fontsize=TEXT_PT,
        labelcolor=INK,
        frameon=False,
        borderpad=0,
        borderaxespad=0,
        handlelength=1.5,
        handletextpad=0.4,
        columnspacing=1.1,
    )
    for text in legend.get_texts():
        text.set_parse_math(False)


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
    """Where each part begins, and its size. A sheet that is too small is crowded, not refused."""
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
