"""Where one end of a rest lies: a probability for each minute, and what follows from it."""

from math import exp, log

import numpy as np

from mw8d.analytics.adaptive.model import EndModel
from mw8d.recording import Floats

CLOSE_MIN = 60
"""Confidence is the probability of being at most this far from the wearer's own time."""
_LEAST_SHARE = 1e-3


class End:
    def __init__(self, minutes: range, probabilities: Floats, model: EndModel) -> None:
        self.minutes, self._model = minutes, model
        self.soundness = 1.0
        """From 0 to 1: less for gaps, a rival rest and whatever else the network cannot see."""
        self.up_to: Floats = np.add.accumulate(probabilities)
        """The probability that it lies at each candidate, or further out."""

    def best_minute(self) -> int:
        """The median."""
        return self.minutes[self.up_to.searchsorted(0.5)]

    def share_near(self, minute: int, within_min: int = CLOSE_MIN) -> float:
        place = self._place(minute)
        return self._share_up_to(place + within_min) - self._share_up_to(place - within_min - 1)

    def extra_error_min(self, minute: int, other: int) -> float:
        """By how much the expected error of that minute exceeds the other's.

        Each step inwards adds the share of the minutes left behind, and takes away the rest.
        """
        place, other_place = self._place(minute), self._place(other)
        first, stop = min(place, other_place), max(place, other_place)
        left_behind = float(np.add.reduce(self.up_to[max(first, 0) : max(stop, 0)]))
        left_behind += max(stop - max(first, len(self.minutes)), 0)
        inwards_min = 2 * left_behind - (stop - first)
        return inwards_min if place > other_place else -inwards_min

    def log_odds(self, minute: int) -> float:
        """The network's own, that the end is close to that minute."""
        share = self.share_near(minute)
        return log((share + _LEAST_SHARE) / (1 - share + _LEAST_SHARE))

    def confidence(self, minute: int) -> float:
        """The calibrated probability that the end is within `CLOSE_MIN` of that minute."""
        calibrated = self._model.slope * self.log_odds(minute) + self._model.intercept
        return self.soundness / (1 + exp(-calibrated))

    def _share_up_to(self, place: int) -> float:
        return 0.0 if place < 0 else self.up_to.item(place if place < len(self.up_to) else -1)

    def _place(self, minute: int) -> int:
        """Its index among the candidates, which may lie beyond them."""
        return (minute - self.minutes.start) * self.minutes.step
