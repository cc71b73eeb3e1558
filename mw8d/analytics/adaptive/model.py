"""The fitted part of the method: a small network for each end, and its calibration."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cache, cached_property

import numpy as np

from mw8d.analytics.adaptive import parameters
from mw8d.analytics.adaptive.features import INPUTS, Candidates, features_of
from mw8d.analytics.groups import Groups
from mw8d.recording import Floats

STEP = 0.005
"""Parameters are kept as whole multiples of this."""
FIRST_ESTIMATE_SHARE = 1 / 6
"""The change point keeps a say, as it holds for nights unlike any that the network has seen."""


@dataclass(frozen=True, eq=False)
class EndModel:
    units: Floats
    """A row for each hidden unit: a weight for each feature, its bias, and its output weight."""
    slope: float = 1.0
    intercept: float = 0.0
    """These two turn the network's own log odds of being close into calibrated ones."""

    def probabilities(self, ends: Sequence[Candidates]) -> list[Floats]:
        """For each end, that it lies at each candidate minute. They add up to 1."""
        by_end = Groups.sized(np.array([len(end.minutes) for end in ends]))
        scores = np.concatenate([self._scores(end) for end in ends])
        odds = np.exp(scores - by_end.each(np.maximum.reduceat(scores, by_end.starts)))
        fitted = odds / by_end.each(np.add.reduceat(odds, by_end.starts))
        estimates = np.concatenate([end.first_estimate for end in ends])
        mixed = fitted + FIRST_ESTIMATE_SHARE * (estimates - fitted)
        return [mixed[own] for own in by_end.slices]

    def _scores(self, end: Candidates) -> Floats:
        """One end at a time, since how BLAS rounds depends on the shapes that it is given."""
        weights, output_weights = self._layers
        # BLAS is slow on the columns that are left over from its blocks of eight.
        hidden = weights @ end.inputs(spare=-len(end.minutes) % 8)
        scores: Floats = output_weights @ hidden.clip(0.0, np.inf, out=hidden)
        return scores[: len(end.minutes)]

    @cached_property
    def _layers(self) -> tuple[Floats, Floats]:
        """Weights for the inputs and for the output, of the units that have any of the latter."""
        live = self.units[self.units[:, -1] != 0]
        return live[:, :-1] @ features_of(np.eye(INPUTS)), live[:, -1].copy()


RestModel = tuple[EndModel, EndModel]
"""For lights out, and for getting up."""


@cache
def shipped_model() -> RestModel:
    def read(units: str, calibration: tuple[float, float]) -> EndModel:
        weights = np.array(units.split(), dtype=np.float64) * STEP
        return EndModel(weights.reshape(parameters.HIDDEN_UNITS, -1), *calibration)

    return (
        read(parameters.LIGHTS_OUT_UNITS, parameters.LIGHTS_OUT_CALIBRATION),
        read(parameters.GOT_UP_UNITS, parameters.GOT_UP_CALIBRATION),
    )
