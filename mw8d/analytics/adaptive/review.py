"""Whether someone should look at a night's automatic times."""

from mw8d.analytics.absent import Absent
from mw8d.analytics.adaptive.method import AdaptiveRest
from mw8d.analytics.adaptive.settings import AdaptiveSettings
from mw8d.analytics.risa import RisaInterval

END_NAMES = ("lights out", "getting up")


def review_reasons(
    found: AdaptiveRest | Absent,
    risa: RisaInterval | Absent,
    settings: AdaptiveSettings,
    compared: tuple[bool, bool] = (True, True),
) -> tuple[str, ...]:
    """Phrases for the user; none if the night needs no review. Both index the same minutes.

    `compared` says at which ends RISA's time matters.
    """
    if isinstance(found, Absent):
        if isinstance(risa, Absent):
            return ()
        return (f"RISA found a rest, but adaptive did not: {found.reason}",)
    reasons = []
    if found.confidence < settings.review_below_confidence:
        reasons.append(f"low confidence ({found.confidence:.2f})")
    if isinstance(risa, Absent):
        missed = [f"adaptive found a rest, but RISA did not: {risa.reason}"]
        return (*reasons, *missed * any(compared))
    later = risa.lights_out - found.lights_out, risa.got_up - found.got_up
    for end, later_min, matters in zip(END_NAMES, later, compared, strict=True):
        if matters and abs(later_min) > settings.review_beyond_risa_min:
            way = "later" if later_min > 0 else "earlier"
            reasons.append(f"RISA puts {end} {abs(later_min)} minutes {way} than adaptive")
    return tuple(reasons)
