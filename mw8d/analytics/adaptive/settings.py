"""What users may set of the adaptive rest method."""

from dataclasses import dataclass

from mw8d.analytics.ranges import check_ranges


@dataclass(frozen=True)
class AdaptiveSettings:
    """The adaptive rest method, and which of its nights need review."""

    shortest_rest_min: int = 150
    """The shortest rest that can be a night's main one."""
    longest_awakening_min: int = 180
    """Bouts of sleep further apart than this are never joined into one rest."""
    shortest_nap_min: int = 30
    """The shortest rest that counts as a nap."""
    review_below_confidence: float = 0.84
    """A night with a lower confidence needs review."""
    review_beyond_risa_min: int = 60
    """A night needs review if RISA and adaptive differ by more than this."""
    risa_extra_error_min: int = 2
    """`auto` takes RISA's end if its expected error exceeds adaptive's by at most this."""

    def __post_init__(self) -> None:
        check_ranges(
            self,
            shortest_rest_min=(60, 480),
            longest_awakening_min=(0, 240),
            shortest_nap_min=(10, 240),
            review_below_confidence=(0, 1),
            review_beyond_risa_min=(0, 1440),
            risa_extra_error_min=(0, 120),
        )
