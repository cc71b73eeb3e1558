"""What a measure returns in place of a number that it cannot stand behind."""

from dataclasses import dataclass


@dataclass(frozen=True)
class Absent:
    """A result that cannot be computed. The reason is a phrase fit to show to the user."""

    reason: str


def ratio(part: float, whole: float) -> float | None:
    return float(part / whole) if whole else None


def percent(part: float, whole: float) -> float | None:
    return ratio(100 * part, whole)
