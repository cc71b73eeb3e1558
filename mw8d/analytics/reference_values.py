"""Published values to show beside a wearer's own. Commands, reports and pages take them here.

They are the values that are quoted for the elderly, and are unverified: the people, the watch and
the spread behind them are not known. Nothing is flagged by them.
"""

from dataclasses import dataclass


@dataclass(frozen=True)
class ReferenceValue:
    abbreviation: str
    value: float
    is_upper_limit: bool = False

    def __str__(self) -> str:
        return "below " * self.is_upper_limit + f"{self.value:.2f}"


REFERENCE_GROUP = "the elderly"
"""Whom they are for. Always show it with them."""

REFERENCE_VALUES = {
    "interdaily_stability": ReferenceValue("IS", 0.55),
    "intradaily_variability": ReferenceValue("IV", 1.10, is_upper_limit=True),
    "relative_amplitude": ReferenceValue("RA", 0.82),
}
"""By the column that each stands beside."""

REFERENCE_NOTE = "Published reference values for {}: {}. They may not suit others.".format(
    REFERENCE_GROUP, ", ".join(f"{one.abbreviation} {one}" for one in REFERENCE_VALUES.values())
)
