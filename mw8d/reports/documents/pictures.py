"""A document's figures, drawn once for both the page and the PDF."""

import io
from collections.abc import Callable, Iterable, Mapping
from concurrent.futures import ThreadPoolExecutor
from contextlib import AbstractContextManager

import numpy as np
from matplotlib.figure import Figure
from numpy.typing import NDArray
from PIL import Image

from mw8d.analytics.settings import AnalysisSettings
from mw8d.errors import InputError
from mw8d.reports import figures
from mw8d.reports.documents.model import Picture
from mw8d.reports.documents.rendering import rendered
from mw8d.storage.reader import Reader

Images = Mapping[Picture, bytes | str]
"""A PNG file, or why there is none."""

_COLOURS = 64


def draw_pictures(
    pictures: Iterable[Picture],
    read: Callable[[], AbstractContextManager[Reader]],
    subject: str,
    settings: AnalysisSettings,
) -> Images:
    """The PNG of each picture.

    One reader serves them all, as opening the database takes as long as making a figure. It holds
    up ingest, so it is closed before the slower work of rendering.
    """
    absent: dict[Picture, str] = {}
    drawn: dict[Picture, Figure] = {}
    with read() as reader:
        for picture in pictures:
            try:
                drawn[picture] = figures.draw(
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
                absent[picture] = str(error).replace(f"Nothing to draw for {subject}", "Not shown")
    # Pillow releases the GIL, so one picture is compressed while the next is rendered.
    with ThreadPoolExecutor(1) as compressor:
        pngs = compressor.map(_png, map(rendered, drawn.values()))
        return absent | dict(zip(drawn, pngs, strict=True))


def _png(pixels: NDArray[np.uint8]) -> bytes:
    """With a palette, a report takes less than half the space.

    The palette is made from one pixel of each run of a colour, in half the time.
    """
    flat = pixels.view(np.uint32).ravel()
    starts = np.flatnonzero(np.append(True, flat[1:] != flat[:-1]))
    firsts = Image.fromarray(pixels.reshape(1, -1, 4)[:, starts, :3])
    reduced = firsts.quantize(_COLOURS, Image.Quantize.MAXCOVERAGE)
    numbers = np.repeat(np.asarray(reduced), np.diff(starts, append=len(flat)))
    image, file = Image.fromarray(numbers.reshape(pixels.shape[:2])), io.BytesIO()
    image.putpalette(reduced.getpalette() or ())
    image.save(file, "png")
    return file.getvalue()
