import numpy as np
import pytest
from matplotlib.backends.backend_agg import FigureCanvasAgg
from matplotlib.figure import Figure

from mw8d.reports.documents.rendering import rendered


def ink(pixels):
    """How much there is of it in each colour, and where its middle is."""
    dark = 255.0 - np.asarray(pixels)[..., :3]
    return dark.sum((0, 1)), np.average(np.indices(dark.shape)[:2].reshape(2, -1), 1, dark.ravel())


@pytest.mark.parametrize("angle", [0, 30, 90])
def test_lettering_is_matplotlibs_own_to_within_a_pixel(angle):
    figure = Figure((2, 2))
    figure.text(0.3, 0.3, "Åjg (≥5 min)\n_y", color="#0072b2", rotation=angle, size=8)
    amount, middle = ink(rendered(figure))
    usual = FigureCanvasAgg(figure)
    usual.draw()
    usual_amount, usual_middle = ink(usual.buffer_rgba())
    assert amount == pytest.approx(usual_amount, rel=0.03)
    assert middle == pytest.approx(usual_middle, abs=1)
