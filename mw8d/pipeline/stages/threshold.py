"""The days round each night from which its automatic wake threshold is taken."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass

from mw8d.analytics.night_window import AFTER_NIGHT_S
from mw8d.analytics.scoring import mobile_mean_counts, without_idle
from mw8d.analytics.settings import AnalysisSettings
from mw8d.home.profiles import Profile
from mw8d.pipeline.stages.minute_grid import is_whole
from mw8d.storage import schema
from mw8d.storage.store import RangeStore, Window
from mw8d.storage.table import Columns, between
from mw8d.timeline import Timeline


@dataclass(frozen=True, eq=False)
class ThresholdDays:
    """Nights, naps, days and comparisons all ask this, and so use one threshold for a night."""

    minutes: Columns | None
    """None for a subject whose threshold is fixed."""
    timeline: Timeline
    settings: AnalysisSettings

    def mobile_mean(self, night: int) -> float | None:
        if self.minutes is None:
            return None
        own, sleep = between(self.minutes, "ts", *self._span_s(night)), self.settings.sleep
        counts = own["counts"][is_whole(own["valid_s"], own["epoch_s"])]
        return mobile_mean_counts(without_idle(counts, sleep), 60, sleep)

    def is_provisional(self, night: int) -> bool:
        if self.minutes is None:
            return False
        stop_s = self._span_s(night)[1]
        limit_s = stop_s + AFTER_NIGHT_S
        settled_s = min(stop_s + self.settings.off_wrist.settled_after_s, limit_s - 60)
        return not len(between(self.minutes, "ts", settled_s, limit_s)["ts"])

    def _span_s(self, night: int) -> tuple[int, int]:
        return threshold_span_s(night, night + 1, self.timeline, self.settings)


def threshold_span_s(
    first: int, stop: int, timeline: Timeline, settings: AnalysisSettings
) -> tuple[int, int]:
    """The time that enters the thresholds of the nights from `first` up to `stop`."""
    days = settings.sleep.automatic_days
    return timeline.night_start(first - days), timeline.night_start(stop + days)


def load_threshold_days(
    store: RangeStore, nights: Sequence[Window], profile_of: Callable[[int], Profile]
) -> dict[int, ThresholdDays]:
    """By subject. Nothing is read for one whose threshold is fixed."""
    profiles = {window.subject_id: profile_of(window.subject_id) for window in nights}
    wanted = []
    for subject_id, first, stop in nights:
        profile = profiles[subject_id]
        if profile.analysis.sleep.is_automatic:
            start_s, stop_s = threshold_span_s(first, stop, profile.timeline, profile.analysis)
            wanted.append(Window(subject_id, start_s, stop_s + AFTER_NIGHT_S))
    found = store.fetch(schema.MINUTES, wanted, "epoch_s counts valid_s") if wanted else {}
    return {s: ThresholdDays(found.get(s), p.timeline, p.analysis) for s, p in profiles.items()}
