"""Figures of one subject's record. Importing this package does not import matplotlib."""

import io
from collections.abc import Sequence
from datetime import date, datetime
from importlib import import_module
from typing import TYPE_CHECKING, Literal

from mw8d.reports.figures.kinds import KINDS, kind_named

if TYPE_CHECKING:
    from matplotlib.figure import Figure

    from mw8d.analytics.settings import AnalysisSettings
    from mw8d.storage.reader import Reader

__all__ = ["IMAGE_FORMATS", "KINDS", "ImageFormat", "draw", "kind_named", "render"]

ImageFormat = Literal["png", "svg", "pdf"]
IMAGE_FORMATS: tuple[ImageFormat, ...] = ("png", "svg", "pdf")


def draw(
    kind: str,
    reader: "Reader",
    subject: str,
    settings: "AnalysisSettings",
    *,
    first: date | None = None,
    last: date | None = None,
    size_in: tuple[float, float] | None = None,
    titled: bool = True,
    moments: Sequence[datetime] = (),
    length_min: int = 10,
) -> "Figure":
    """One of `KINDS`, over local dates that are both included. The figure outlives the reader.

    Caveats and the mark of simulated data are drawn even without a title. Raises `InputError`,
    with the reason, if there is nothing to draw. `moments` and `length_min` are for `close-up`.
    """
    from mw8d.reports.figures.drawing import Drawing
    from mw8d.reports.figures.selection import Selection

    chosen = KINDS[kind_named(kind)]
    module, function = chosen.drawn_by.split(".")
    drawing = Drawing(size_in)
    data = Selection(reader, subject, settings, first, last, drawing.caveat, moments, length_min)
    getattr(import_module(f"{__name__}.{module}"), function)(drawing, data)
    if not titled:
        return drawing.finish()
    return drawing.finish(chosen.title + " (simulated)" * data.simulated, data.caption())


def render(figure: "Figure", image_format: ImageFormat, *, dpi: int = 150) -> bytes:
    """The figure as a file's bytes. In SVG and PDF, `dpi` applies to the dense parts alone."""
    undated: dict[str, dict[str, None]] = {"svg": {"Date": None}, "pdf": {"CreationDate": None}}
    file = io.BytesIO()
    figure.savefig(file, format=image_format, dpi=dpi, metadata=undated.get(image_format))
    return file.getvalue()
