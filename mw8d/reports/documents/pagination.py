"""Fitting a PDF's content to its pages, so that none is left nearly empty."""

import io
from collections.abc import Callable
from typing import NamedTuple

from reportlab.pdfgen.canvas import Canvas
from reportlab.platypus import BaseDocTemplate, Flowable, Frame, PageTemplate

_FULL_ENOUGH = 0.35
"""The share of its height that the emptiest page should fill."""


class Fit(NamedTuple):
    picture_scale: float = 1.0
    height_share: float = 1.0
    """How much of each page's height is used."""


_TRIED = (
    Fit(),
    *(Fit(picture_scale=scale) for scale in (0.93, 0.86)),
    *(Fit(height_share=share) for share in (0.92, 0.84, 0.76, 0.68, 0.6)),
)
"""Smaller pictures may save the last page. Failing that, shorter pages move more onto it."""


def best_fit(story: Callable[[float], list[Flowable]], width: float, height: float) -> Fit:
    """`story` gives the content with its pictures at a scale. The sizes are in points."""
    emptiest = {}
    for fit in _TRIED:
        used = _used_heights(story(fit.picture_scale), width, height * fit.height_share)
        emptiest[fit] = min(used) / height
        if len(used) == 1 or emptiest[fit] >= _FULL_ENOUGH:
            return fit
    return max(emptiest, key=emptiest.__getitem__)


class _Trial(Canvas):
    def save(self) -> None:
        """Embedding the fonts would take as long as the layout."""


def _used_heights(story: list[Flowable], width: float, height: float) -> list[float]:
    frame, used = Frame(0, 0, width, height, 0, 0, 0, 0), []
    # The library has no public way to ask how far down a frame it has got.
    page = PageTemplate(
        frames=[frame], onPageEnd=lambda *_: used.append(height - vars(frame)["_y"])
    )
    BaseDocTemplate(io.BytesIO(), pageTemplates=[page]).build(story, canvasmaker=_Trial)
    return used
