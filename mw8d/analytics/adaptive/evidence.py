"""Each minute's evidence for rest: the log of how much likelier it is at rest than when up."""

import numpy as np

from mw8d.recording import Counts, Floats, Ints, Mask

COUNT_EDGES = (-1, 0, 30, 100, 250)
NO_DATA, PAUSE, STILLNESS = 0, 1, 6
"""Kinds of minute. Those from 2 to 5 are movements of growing size."""
STILLNESS_MIN = 10

# The shares of kinds 1 to 6, rounded from five older adults. Each wearer's own are blended in.
AT_REST = np.array([0.26, 0.07, 0.06, 0.03, 0.02, 0.56])
WHEN_UP = np.array([0.17, 0.14, 0.19, 0.17, 0.28, 0.05])
OWN_WEIGHT = 0.5

DARK_LUX = 1.0
LIGHT_LIMIT = 0.6
"""Light alone never outweighs stillness or movement: people sleep lit, and sit in the dark."""
STILLNESS_LIMIT_MIN = 45
"""A longer stillness counts for no more than this, since the watch may be lying on a table."""
NO_DATA_EVIDENCE = -0.3
BLOCK_MIN = 30


def rest_evidence(counts: Counts, lux: Floats | None) -> tuple[Floats, Floats]:
    """The evidence from motion and that from light, fitted to these minutes alone."""
    kinds, weights = _kinds(counts)
    resting, up = _surest_minutes(_by_kind(AT_REST, WHEN_UP)[kinds] * weights, kinds != NO_DATA)
    at_rest, when_up = _blend(AT_REST, kinds[resting]), _blend(WHEN_UP, kinds[up])
    motion = _by_kind(at_rest, when_up)[kinds] * weights
    if lux is None:
        return motion, np.zeros(len(counts))
    lux = np.where(kinds == NO_DATA, np.nan, lux)
    light = light_evidence(lux, DARK_LUX, lux[resting], lux[up])
    return motion, np.clip(light, -LIGHT_LIMIT, LIGHT_LIMIT)


def light_evidence(lux: Floats, dark_lux: float, at_rest: Floats, when_up: Floats) -> Floats:
    """The evidence in being dark or lit, given samples of both states. Light never favours rest."""
    dark_at_rest, dark_when_up = (
        (np.count_nonzero(sample <= dark_lux) + 3) / (np.count_nonzero(sample >= 0) + 6)
        for sample in (at_rest, when_up)
    )
    dark = max(np.log(dark_at_rest / dark_when_up), 0.0)
    lit = min(np.log((1 - dark_at_rest) / (1 - dark_when_up)), 0.0)
    evidence: Floats = dark * (lux <= dark_lux) + lit * (lux > dark_lux)
    return evidence


def _kinds(counts: Counts) -> tuple[Ints, Floats]:
    kinds = np.searchsorted(COUNT_EDGES, counts)
    edges = np.flatnonzero(np.concatenate(([True], kinds[1:] != kinds[:-1], [True])))
    lengths = edges[1:] - edges[:-1]
    still_min = np.repeat(lengths, lengths) * (kinds == PAUSE)
    kinds[still_min >= STILLNESS_MIN] = STILLNESS
    return kinds, STILLNESS_LIMIT_MIN / np.maximum(still_min, STILLNESS_LIMIT_MIN)


def _by_kind(at_rest: Floats, when_up: Floats) -> Floats:
    return np.concatenate(([NO_DATA_EVIDENCE], np.log(at_rest / when_up)))


def _blend(usual: Floats, kinds: Ints) -> Floats:
    own = np.bincount(kinds, minlength=STILLNESS + 1)[1:]
    shares: Floats = own * OWN_WEIGHT + usual * (len(kinds) * (1 - OWN_WEIGHT) + BLOCK_MIN)
    return shares / float(shares.sum())


def _surest_minutes(evidence: Floats, valid: Mask) -> tuple[Ints, Ints]:
    """The minutes of the most restful fifth of the half hours, and of the least restful half."""
    minutes = np.flatnonzero(valid)
    blocks = minutes[: len(minutes) // BLOCK_MIN * BLOCK_MIN].reshape(-1, BLOCK_MIN)
    scores = evidence[blocks].sum(axis=1)
    order = np.argsort(scores, kind="stable")
    restful, active = order[len(order) * 4 // 5 :], order[: len(order) // 2]
    # Without the signs, a day with no sleep in it would teach that sitting is sleep.
    return blocks[restful[scores[restful] > 0]].ravel(), blocks[active].ravel()
