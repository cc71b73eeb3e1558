"""What a report says, apart from its look. All text is plain: `page` and `pdf` escape it."""

from dataclasses import dataclass, replace
from datetime import date


@dataclass(frozen=True)
class Lead:
    """The few sentences that say what matters most."""

    text: str


@dataclass(frozen=True)
class Text:
    text: str


@dataclass(frozen=True)
class Caution:
    text: str


@dataclass(frozen=True)
class Gauge:
    """The usual range and the value, each as a share of a bar's length."""

    low: float
    high: float
    value: float


@dataclass(frozen=True)
class Tile:
    """One headline number, and how it compares with earlier nights."""

    label: str
    value: str
    verdict: str = ""
    usual: str = ""
    gauge: Gauge | None = None

    @property
    def unusual(self) -> bool:
        return self.gauge is not None and not self.gauge.low <= self.gauge.value <= self.gauge.high


@dataclass(frozen=True)
class Tiles:
    tiles: list[Tile]


@dataclass(frozen=True)
class Picture:
    """One of `reports.figures`, still to be drawn."""

    kind: str
    first: date
    last: date
    size_in: tuple[float, float]
    title: str
    caption: str
    phone_size_in: tuple[float, float]

    @property
    def for_phone(self) -> "Picture":
        """Drawn narrow, as its lettering would be too small to read if it were shrunk."""
        return replace(self, size_in=self.phone_size_in)


@dataclass(frozen=True)
class Facts:
    """Short labelled values, set in two columns where there is room."""

    pairs: list[tuple[str, str]]


@dataclass(frozen=True)
class TableRow:
    label: str
    cells: list[str]
    note: str = ""
    mark: str = ""
    """A few words that must not be missed."""


@dataclass(frozen=True)
class TableBlock:
    headings: list[str]
    rows: list[TableRow]
    first_shares: tuple[float, ...]
    """How much of the width each of the first columns takes. The others share the rest."""

    @property
    def column_lengths(self) -> list[int]:
        """For each column after the labels, the letters in its longest cell or word of heading."""
        lengths = []
        for at, heading in enumerate(self.headings[1:]):
            cells = [row.cells[at] for row in self.rows if at < len(row.cells)]
            lengths.append(max(map(len, [*heading.split(), *cells])))
        return lengths


Point = tuple[str, str]
"""A few words in bold, and the paragraph that they begin."""


@dataclass(frozen=True)
class Points:
    """A list of paragraphs."""

    points: list[Point]
    small: bool = False


TextBlock = Lead | Text | Caution | Tiles | Facts | TableBlock | Points
Block = TextBlock | Picture


@dataclass(frozen=True)
class Section:
    title: str
    blocks: list[Block]


@dataclass(frozen=True)
class Document:
    title: str
    about: str
    """The subject's ID, or who else it is about."""
    dates: str
    banner: str
    sections: list[Section]
    footer: str = (
        "Estimated from movement at the wrist. This is not a medical test, and gives no diagnosis."
    )

    @property
    def heading(self) -> str:
        return f"{self.title}: {self.about}, {self.dates}"

    @property
    def pictures(self) -> list[Picture]:
        return [b for section in self.sections for b in section.blocks if isinstance(b, Picture)]

    @property
    def summary(self) -> str:
        """The first section as plain text, for the body of an e-mail."""
        parts = [self.heading, self.banner]
        for block in self.sections[0].blocks:
            if isinstance(block, Lead | Caution | Text):
                parts.append(block.text)
            elif isinstance(block, Tiles):
                lines = (
                    f"{tile.label}: {tile.value}" + (f"\n   {tile.usual}" if tile.usual else "")
                    for tile in block.tiles
                )
                parts.append("\n".join(lines))
        return "\n\n".join(filter(None, [*parts, self.footer])).replace("\xa0", " ")
