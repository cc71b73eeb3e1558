"""A document's figures, drawn once for both the page and the PDF."""

import io
from collections.abc import Callable, Mapping
from contextlib import AbstractContextManager
from importlib import import_module

from PIL import Image

from mw8d.analytics.settings import AnalysisSettings
from mw8d.errors import InputError
from mw8d.reports import figures
from mw8d.reports.documents.model import Document, Picture
from mw8d.storage.reader import Reader

Images = Mapping[Picture, bytes | str]
"""A PNG file, or why there is none."""

_DPI = 170
_COLOURS = 64


def draw_pictures(
    document: Document,
    read: Callable[[], AbstractContextManager[Reader]],
    subject: str,
    settings: AnalysisSettings,
) -> Images:
    # An open reader holds up ingest, so the slow import and the rendering are done without one.
    import_module("mw8d.reports.figures.style")
    images: dict[Picture, bytes | str] = {}
    for picture in document.pictures:
        try:
            with read() as reader:
                figure = figures.draw(
                    picture.kind,
                    reader,
                    subject,
                    settings,
                    first=picture.first,
                    last=picture.last,
                    size_in=picture.size_in,
                    titled=False,
                )
        except InputError as error:
            images[picture] = str(error).replace(f"Nothing to draw for {subject}", "Not shown")
        else:
            images[picture] = _smaller(figures.render(figure, "png", dpi=_DPI))
    return images


def _smaller(png: bytes) -> bytes:
    """With a palette, a report takes less than half the space."""
    file = io.BytesIO()
    with Image.open(io.BytesIO(png)) as image:
        image.convert("RGB").quantize(_COLOURS, Image.Quantize.MAXCOVERAGE).save(file, "png")
    return file.getvalue()
