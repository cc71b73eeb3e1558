"""Rendering several figures that have most of their words in common.

Lettering is over half of the time that matplotlib takes to render a small figure.
"""

# mypy: disable-error-code="no-untyped-call"

import math
from functools import lru_cache
from typing import Any

import numpy as np
from matplotlib.backend_bases import GraphicsContextBase
from matplotlib.backends.backend_agg import RendererAgg
from matplotlib.figure import Figure
from matplotlib.font_manager import FontProperties
from numpy.typing import NDArray

_DPI = 160
_MARGIN_PX = 4
_REMEMBERED = 512


def rendered(figure: Figure) -> NDArray[np.uint8]:
    """Rows of RGBA pixels."""
    figure.set_dpi(_DPI)
    renderer = _Renderer(*figure.canvas.get_width_height(), _DPI)
    figure.draw(renderer)
    return np.asarray(renderer.buffer_rgba())


class _Renderer(RendererAgg):
    """Measures and letters each text once, and sets it on whole pixels."""

    def get_text_width_height_descent(
        self, s: str, prop: FontProperties, ismath: Any
    ) -> tuple[float, float, float]:
        return _extent(s, prop.copy(), ismath)

    def draw_text(
        self,
        gc: GraphicsContextBase,
        x: float,
        y: float,
        s: str,
        prop: FontProperties,
        angle: float,
        ismath: Any = False,
        mtext: Any = None,
    ) -> None:
        if angle not in (0, 90) or ismath:
            super().draw_text(gc, x, y, s, prop, angle, ismath, mtext)
            return
        cover, below_px = _cover(s, prop.copy())
        left_px, low_px = _MARGIN_PX, below_px
        if angle:
            cover, left_px, low_px = np.rot90(cover, -1), len(cover) - below_px, _MARGIN_PX
        *colour, alpha = gc.get_rgb()
        image = np.empty((*cover.shape, 4), np.uint8)
        image[..., :3], image[..., 3] = np.round(255 * np.array(colour)), alpha * cover
        self.draw_image(gc, round(x) - left_px, self.height - round(y) - low_px, image)


@lru_cache(_REMEMBERED)
def _extent(text: str, font: FontProperties, ismath: Any) -> tuple[float, float, float]:
    width, height, descent = RendererAgg(1, 1, _DPI).get_text_width_height_descent(
        text, font, ismath
    )
    return width, height, descent


@lru_cache(_REMEMBERED)
def _cover(text: str, font: FontProperties) -> tuple[NDArray[np.uint8], int]:
    """How much of each pixel is inked, bottom row first, and the rows below the baseline."""
    width, height, descent = map(math.ceil, _extent(text, font, False))
    scratch = RendererAgg(width + 2 * _MARGIN_PX, height + 2 * _MARGIN_PX, _DPI)
    scratch.draw_text(scratch.new_gc(), _MARGIN_PX, _MARGIN_PX + height - descent, text, font, 0)
    return np.asarray(scratch.buffer_rgba())[::-1, :, 3].copy(), _MARGIN_PX + descent
