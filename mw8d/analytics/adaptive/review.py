"""Whether someone should look at a night's automatic rest interval."""

from mw8d.analytics.absent import Absent
from mw8d.analytics.adaptive.method import AdaptiveRest, AdaptiveSettings
from mw8d.analytics.risa import RisaInterval


def review_reasons(
    found: AdaptiveRest | Absent, risa: RisaInterval | Absent, settings: AdaptiveSettings
) -> tuple[str, ...]:
    """Phrases for the user; none if the night needs no review. Both index the same minutes."""
    if isinstance(found, Absent):
        if isinstance(risa, Absent):
            return ()
        return (f"RISA found a rest, but adaptive did not: {found.reason}",)
    reasons = []
    if found.confidence < settings.review_below_confidence:
        reasons.append(f"low confidence ({found.confidence:.2f})")
    if isinstance(risa, Absent):
        return (*reasons, f"adaptive found a rest, but RISA did not: {risa.reason}")
    for end, later_min in (
        ("lights out", risa.lights_out - found.lights_out),
        ("getting up", risa.got_up - found.got_up),
    ):
        if abs(later_min) > settings.review_beyond_risa_min:
            way = "later" if later_min > 0 else "earlier"
            reasons.append(f"RISA puts {end} {abs(later_min)} minutes {way} than adaptive")
    return tuple(reasons)
