"""A night's automatic times by the subject's `rest_method`, and how far to trust each."""

from typing import NamedTuple

from mw8d.analytics.absent import Absent
from mw8d.analytics.adaptive import AdaptiveRest, AdaptiveSettings, review_reasons
from mw8d.analytics.adaptive.review import END_NAMES
from mw8d.analytics.risa import RisaInterval

RIVAL_WITHIN_MIN, RIVAL_SHARE = 30, 0.2
"""An unused RISA time is a rival if adaptive gives this probability to the minutes so near it."""
NO_LIGHT = "no light, so motion alone was used"

Pair = tuple[bool, bool]
"""One for lights out, and one for getting up."""


class AutomaticEnd(NamedTuple):
    minute: int
    method: str
    confidence: float | None
    """That it is within an hour of the wearer's own time. None if adaptive found no rest."""
    failed: bool
    """RISA's rule did not fire, or the time has too little confidence to go unreviewed."""


class Automatic:
    """The answers of RISA's presets and of adaptive, which index the same minutes, weighed."""

    def __init__(
        self,
        method: str,
        by_risa: dict[str, RisaInterval | Absent],
        by_adaptive: AdaptiveRest | Absent,
        settings: AdaptiveSettings,
    ) -> None:
        self.method, self.by_adaptive, self._settings = method, by_adaptive, settings
        self._preset = method if method in by_risa else "risa_lm"
        self._by_risa = theirs = by_risa[self._preset]
        self._fired_at: tuple[int | None, int | None] = None, None
        """RISA's time for each end, if its rule fired."""
        if not isinstance(theirs, Absent):
            self._fired_at = (
                theirs.lights_out if theirs.lights_out_fired else None,
                theirs.got_up if theirs.got_up_fired else None,
            )
        self.ends = self._ends()

    def _ends(self) -> tuple[AutomaticEnd, AutomaticEnd] | Absent:
        """Lights out and getting up.

        Notes
        -----
        Our definition. `auto` takes RISA's end where its rule fired and adaptive expects it to be
        hardly further out than its own, and otherwise adaptive's. Where adaptive finds no rest,
        nothing bears RISA out, and there is no night.
        """
        found = self._by_risa if self.method == self._preset else self.by_adaptive
        if isinstance(found, Absent):
            return found
        return self._end(0, found), self._end(1, found)

    def second_opinion(self) -> tuple[int | None, int | None]:
        """The other method's time for each end, unless it is only a guess."""
        if self.method != self._preset:
            return self._fired_at
        found = self.by_adaptive
        return (None, None) if isinstance(found, Absent) else (found.lights_out, found.got_up)

    def confidence(self, used: Pair) -> float | None:
        """That each automatic end in use is close; if none is in use, that both are."""
        if isinstance(self.by_adaptive, Absent):
            return None
        if isinstance(self.ends, Absent):
            return self.by_adaptive.confidence
        down, up = self.ends[0].confidence or 0.0, self.ends[1].confidence or 0.0
        return round(down * up if used[0] == used[1] else down if used[0] else up, 3)

    def flags(self, used: Pair) -> list[str]:
        if not any(used):
            return []
        # RISA's rule fired for any end of its that `auto` takes.
        return risa_flags(self._by_risa, used if self.method == self._preset else (False, False))

    def doubts(self, used: Pair) -> list[str]:
        """Why the night needs review, if it uses these automatic ends."""
        found, ends = self.by_adaptive, self.ends
        if isinstance(found, Absent):
            if any(used):
                return list(review_reasons(found, self._by_risa, self._settings))
            unseen = isinstance(self._by_risa, Absent)
            return [f"no method found a rest to check these times by: {found.reason}"] * unseen
        if isinstance(ends, Absent) or not any(used):
            return []
        down, up = (
            use and (end.method != "adaptive" or self._is_rival(side))
            for side, (end, use) in enumerate(zip(ends, used, strict=True))
        )
        as_used = AdaptiveRest(found.lights_out, found.got_up, self.confidence(used) or 0.0, ())
        return list(review_reasons(as_used, self._by_risa, self._settings, (down, up)))

    def _is_rival(self, side: int) -> bool:
        if isinstance(self.by_adaptive, Absent) or (minute := self._fired_at[side]) is None:
            return False
        return self.by_adaptive.ends[side].share_near(minute, RIVAL_WITHIN_MIN) >= RIVAL_SHARE

    def _end(self, side: int, found: RisaInterval | AdaptiveRest) -> AutomaticEnd:
        if isinstance(found, AdaptiveRest) and self._prefers_risa(side, found):
            assert isinstance(self._by_risa, RisaInterval)
            found = self._by_risa
        minute, method, fired = found.got_up if side else found.lights_out, "adaptive", True
        if isinstance(found, RisaInterval):
            method = self._preset if found.used_light else "risa_bm"
            fired = self._fired_at[side] is not None
        if isinstance(self.by_adaptive, Absent):
            return AutomaticEnd(minute, method, None, not fired)
        confidence = self.by_adaptive.ends[side].confidence(minute)
        doubtful = confidence < self._settings.review_below_confidence
        return AutomaticEnd(minute, method, confidence, doubtful or not fired)

    def _prefers_risa(self, side: int, found: AdaptiveRest) -> bool:
        if self.method == "adaptive" or (theirs := self._fired_at[side]) is None:
            return False
        ours, end = found.got_up if side else found.lights_out, found.ends[side]
        if ours == theirs:
            return True
        return end.extra_error_min(theirs, ours) <= self._settings.risa_extra_error_min


def risa_flags(answer: RisaInterval | AdaptiveRest | Absent, used: Pair) -> list[str]:
    if not isinstance(answer, RisaInterval):
        return []
    fired = answer.lights_out_fired, answer.got_up_fired
    flags = [] if answer.used_light else [NO_LIGHT]
    if not all(fired):
        unfired = zip(END_NAMES, used, fired, strict=True)
        flags += [f"no RISA rule fired for {name}" for name, use, did in unfired if use and not did]
    return flags
