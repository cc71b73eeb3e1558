"""Fits the adaptive method to the cohorts, and rewrites its file of parameters.

    python -m scripts.fit_rest FOLDER

FOLDER holds cohorts/. Everything is seeded. If the file changes, raise METHOD_VERSION.
"""

import argparse
import os
import textwrap
from collections.abc import Collection, Iterator, Sequence
from dataclasses import dataclass, replace
from pathlib import Path

import numpy as np
from scipy.optimize import minimize
from scipy.special import expit

from mw8d.analytics.absent import Absent
from mw8d.analytics.adaptive import AdaptiveSettings, parameters
from mw8d.analytics.adaptive.curves import NO_HOUR
from mw8d.analytics.adaptive.ends import CLOSE_MIN
from mw8d.analytics.adaptive.features import HOUR_FEATURES, features_of
from mw8d.analytics.adaptive.method import Outline, outlines, place_ends
from mw8d.analytics.adaptive.model import STEP, EndModel, RestModel
from mw8d.analytics.sensors import on_common_terms
from mw8d.recording import Floats
from scripts.rest_data import FOLDS, MINUTE, NIGHT, Minutes, Person, best_match, cohort_people

NETWORKS, UNITS = 6, 16
"""So many networks of so many hidden units are fitted apart, and their scores averaged."""
STEPS, BATCH, LEARNING_RATE, WEIGHT_DECAY = 500, 16, 0.02, 0.005
BLUR_MIN = 3
"""A press or a diary is not exact, so the minutes beside it get a share."""
RANKED_WEIGHT = 0.03
"""Of the ranked probability score, in minutes. Unlike cross-entropy, it minds how far a miss is."""
COHORT_WEIGHTS = {"couples": 1, "diarists": 3}
"""There are half as many nights of diarists, and they are the harder to place."""
COPY_WEIGHTS = (3, 1, 1)
"""Of a night as it was recorded, and of each of its altered copies."""
STRIDE = 3
"""Each step sees only every so many candidates, which is as good and quicker."""
DEAD_BAND_COUNTS = 15
SETTINGS = AdaptiveSettings()

HEADER = '''"""The adaptive method's fitted parameters. scripts/fit_rest.py writes this file.

They were fitted to two public data sets, of which they hold no excerpt:

- Angelova et al., doi:10.5061/dryad.b8gtht7bh (CC0), by way of the GitHub project
  tscnlab/actigraphy-viz-challenge_: people with insomnia and their partners, and their presses.
- Guidolin et al., the GitHub project MeLiDosProject/GuidolinEtAl_Dataset_2025 (CC BY 4.0): healthy
  adults, and their diaries.
"""
'''


@dataclass(frozen=True, eq=False)
class Example:
    fold: int
    weight: float
    as_recorded: bool
    at_any_hour: bool
    """As a shift worker's would be seen, of whom the cohorts have none."""
    night: Outline
    truth: tuple[float, float]
    """Lights out and getting up, as indexes of the night's minutes."""


def examples_of(people: Sequence[Person]) -> list[Example]:
    examples = []
    for person in people:
        nights = list(person.minutes.nights())
        spans = [night.span(*NIGHT) for night in nights]
        for true in person.truth:
            night = nights[best_match(spans, true)]
            truth = (true.start - night.start) / MINUTE, (true.stop - night.start) / MINUTE
            for copy, share in zip(_copies(night), COPY_WEIGHTS, strict=True):
                (found,) = outlines(copy.counts, copy.lux, [NIGHT], SETTINGS)
                weight = COHORT_WEIGHTS[person.cohort] * share
                if not isinstance(found, Absent):
                    any_hour = copy is not night and len(examples) % 2 == 0
                    examples.append(
                        Example(person.fold, weight, copy is night, any_hour, found, truth)
                    )
    return examples


def _copies(night: Minutes) -> Iterator[Minutes]:
    """As recorded; as by a watch with no light; and as by one blind to slight motion and light."""
    yield night
    yield replace(night, lux=None)
    whole, _ = on_common_terms(night.counts, None, [slice(0, len(night.counts))])
    counts = whole.counts[:-1].astype(np.int32)
    blunt = np.where(counts > 0, np.maximum(counts - DEAD_BAND_COUNTS, 0), counts)
    yield replace(night, counts=blunt, lux=np.floor(night.lux))


class Fitter:
    """Gives models that know nothing of the folds left out, not even in their calibration."""

    def __init__(self, examples: Sequence[Example]) -> None:
        self._examples = examples
        self._networks: dict[frozenset[int], RestModel] = {}
        self._sides = [_Side(examples, side) for side in (0, 1)]

    def model(self, without: Collection[int] = ()) -> RestModel:
        """It is calibrated on each remaining fold, by networks that did not see that fold."""
        trials: tuple[list, list] = [], []
        for example in self._examples:
            if example.as_recorded and example.fold not in without:
                networks = self.networks({*without, example.fold})
                (rest,) = place_ends([example.night], networks, SETTINGS)
                if isinstance(rest, Absent):
                    continue
                for side, minute in enumerate((rest.lights_out, rest.got_up)):
                    end, close = rest.ends[side], abs(minute - example.truth[side]) <= CLOSE_MIN
                    trials[side].append((end.log_odds(minute), end.soundness, close))
        down, up = (
            EndModel(network.units, *_calibration(*np.array(own).T))
            for network, own in zip(self.networks(without), trials, strict=True)
        )
        return down, up

    def networks(self, without: Collection[int]) -> RestModel:
        key = frozenset(without)
        if key not in self._networks:
            down, up = (EndModel(side.fit(key)) for side in self._sides)
            self._networks[key] = down, up
        return self._networks[key]


class _Side:
    """One end of every example whose true time is among the candidates, padded to one length."""

    def __init__(self, examples: Sequence[Example], side: int) -> None:
        usable = [e for e in examples if e.truth[side] in e.night.ends[side].minutes]
        ends = [example.night.ends[side] for example in usable]
        shape = len(usable), max(len(end.minutes) for end in ends)
        self.features = np.ones((*shape, len(features_of(ends[0].inputs()))), np.float32)
        self.targets, self.real = np.zeros(shape, np.float32), np.zeros(shape, bool)
        for row, (example, end) in enumerate(zip(usable, ends, strict=True)):
            own = row, slice(len(end.minutes))
            nearness = np.exp(-np.abs(np.array(end.minutes) - example.truth[side]) / BLUR_MIN)
            features = features_of(end.inputs())
            if example.at_any_hour:
                features[HOUR_FEATURES] = NO_HOUR
            self.features[own] = features.T
            self.targets[own], self.real[own] = nearness / nearness.sum(), True
        self.folds = np.array([example.fold for example in usable])
        self.weights = np.array([example.weight for example in usable])

    def fit(self, without: Collection[int]) -> Floats:
        (rows,) = np.isin(self.folds, list(without), invert=True).nonzero()
        units = np.vstack([self._network(rows, seed) for seed in range(NETWORKS)]).astype(float)
        units[:, -1] /= NETWORKS
        return STEP * np.round(units / STEP)

    def _network(self, rows: np.ndarray, seed: int) -> np.ndarray:
        """Adam on the loss over each night's candidates, with a falling rate."""
        rng = np.random.default_rng(seed)
        units = rng.normal(0, 0.1, (UNITS, self.features.shape[2] + 1)).astype(np.float32)
        units[:, -1] *= 3
        mean, square = np.zeros_like(units), np.zeros_like(units)
        batches = rng.choice(rows, (STEPS, BATCH), p=self.weights[rows] / self.weights[rows].sum())
        for step, batch in enumerate(batches, start=1):
            gradient = self._gradient(units, batch, step % STRIDE) + WEIGHT_DECAY * units
            mean += 0.1 * (gradient - mean)
            square += 0.01 * (gradient**2 - square)
            spread = np.sqrt(square / (1 - 0.99**step)) + 1e-8
            units -= LEARNING_RATE * (1 - step / STEPS) * mean / (1 - 0.9**step) / spread
        return units

    def _gradient(self, units: np.ndarray, batch: np.ndarray, phase: int) -> np.ndarray:
        seen = batch, slice(phase, None, STRIDE)
        targets = self.targets[seen] / self.targets[seen].sum(axis=1, keepdims=True)
        features = self.features[seen].reshape(-1, self.features.shape[2])
        hidden = np.maximum(features @ units[:, :-1].T, 0)
        scores = np.where(self.real[seen], (hidden @ units[:, -1]).reshape(BATCH, -1), -np.inf)
        odds = np.exp(scores - scores.max(axis=1, keepdims=True))
        chances = odds / odds.sum(axis=1, keepdims=True)
        pull = 2 * STRIDE * (chances - targets).cumsum(axis=1)[:, ::-1].cumsum(axis=1)[:, ::-1]
        ranked = chances * (pull - (chances * pull).sum(axis=1, keepdims=True))
        errors = (chances - targets + RANKED_WEIGHT * ranked).ravel() / BATCH
        errors[np.abs(errors) < 1e-9] = 0  # Subnormal numbers are very slow.
        inner = ((hidden > 0) * errors[:, None]).T @ features * units[:, -1:]
        return np.column_stack([inner, errors @ hidden])


def _calibration(log_odds: Floats, soundness: Floats, close: Floats) -> tuple[float, float]:
    """The likeliest slope and intercept, drawn a little towards leaving the odds as they are."""

    def loss(line: Floats) -> float:
        chance = soundness * expit(line[0] * log_odds + line[1])
        likelihood = np.where(close, chance, 1 - chance)
        return -np.log(likelihood + 1e-9).sum() + ((line - (1, 0)) ** 2).sum() / 2

    slope, intercept = minimize(loss, (1.0, 0.0)).x
    return round(float(slope), 3), round(float(intercept), 3)


def as_source(model: RestModel) -> str:
    lines = [HEADER, f"HIDDEN_UNITS = {len(model[0].units)}"]
    for name, end in zip(("LIGHTS_OUT", "GOT_UP"), model, strict=True):
        numbers = " ".join(str(round(weight / STEP)) for weight in end.units.ravel())
        lines += [
            f"{name}_CALIBRATION = ({end.slope}, {end.intercept})",
            f'{name}_UNITS = """\n{textwrap.fill(numbers, 100, break_on_hyphens=False)}\n"""',
        ]
    return "\n".join(lines) + "\n"


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("folder", nargs="?", default=os.environ.get("MW8D_REFERENCE_DATA"))
    folder = parser.parse_args().folder
    if folder is None or not (Path(folder) / "cohorts").is_dir():
        parser.error("give the folder that holds cohorts/, or set MW8D_REFERENCE_DATA")
    examples = examples_of(cohort_people(Path(folder)))
    Path(parameters.__file__).write_text(as_source(Fitter(examples).model()), encoding="utf-8")
    nights = sum(example.as_recorded for example in examples)
    print(f"Fitted to {nights} nights, and calibrated over {FOLDS} folds: {parameters.__file__}")


if __name__ == "__main__":
    main()
