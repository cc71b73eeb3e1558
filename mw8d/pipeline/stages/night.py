"""One night: every method's rest interval, the one that is used, and its sleep statistics."""

from bisect import bisect_left
from collections import defaultdict
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from math import isnan

import numpy as np

from mw8d.analytics import registry
from mw8d.analytics.absent import Absent
from mw8d.analytics.adaptive import LOOK_AHEAD_MIN, AdaptiveRest
from mw8d.analytics.automatic import risa_flags
from mw8d.analytics.measure import NightData, apply_to_nights
from mw8d.analytics.night_window import AFTER_NIGHT_S, BEFORE_NIGHT_S
from mw8d.analytics.rest import Rest
from mw8d.analytics.risa import RISA_AFTER_MIN, RISA_METHODS
from mw8d.analytics.settings import AnalysisSettings
from mw8d.analytics.sleep import Sleep, is_latency_measured
from mw8d.home import tables
from mw8d.home.profiles import Profile
from mw8d.pipeline.stages.minute_grid import MinuteGrid
from mw8d.pipeline.stages.night_absence import causes
from mw8d.pipeline.stages.night_bouts import ScoredRest
from mw8d.pipeline.stages.night_choice import choose, latest
from mw8d.pipeline.stages.night_decisions import Verdict, dozes_s
from mw8d.pipeline.stages.night_finding import Findings, Search, find
from mw8d.pipeline.stages.rows import Measures, phrases
from mw8d.pipeline.stages.scoring import Bed, Interval, score
from mw8d.pipeline.stages.threshold import ThresholdDays
from mw8d.storage import schema
from mw8d.storage.new_rows import NewAbsent, NewRest
from mw8d.storage.stored_rows import Doze, NightMark
from mw8d.storage.table import Table

EXCLUDING = ("exclusion", "blank")
"""The kinds of mark by which a user takes time out of the record."""
_TOO_FAR = Absent("the rest interval lies too far outside the night; check `night_starts`")


@dataclass(slots=True)
class NightRows:
    nights: list[Measures] = field(default_factory=list)
    rest: list[NewRest] = field(default_factory=list)
    absent: list[NewAbsent] = field(default_factory=list)
    dozes: list[Doze] = field(default_factory=list)
    scored: list[ScoredRest] = field(default_factory=list)
    """Their bouts become rows too."""

    def add(self, other: "NightRows") -> None:
        self.nights += other.nights
        self.rest += other.rest
        self.absent += other.absent
        self.dozes += other.dozes
        self.scored += other.scored

    def by_table(self) -> dict[Table, Sequence[Mapping[str, object]]]:
        return {
            tables.NIGHTS: self.nights,
            schema.REST: self.rest,
            schema.ABSENT: self.absent,
            schema.DOZES: self.dozes,
        }


class Record:
    """What is known of a subject in a run of nights. The presses are in order."""

    def __init__(
        self,
        grid: MinuteGrid,
        presses_s: Sequence[int],
        marks: Sequence[NightMark],
        profile: Profile,
        threshold_days: ThresholdDays,
    ) -> None:
        self.grid, self.presses_s = grid, presses_s
        self.profile, self.threshold_days = profile, threshold_days
        self._recorded = (grid.epoch_s > 0).tobytes()
        self.settled_after_s = profile.analysis.off_wrist.settled_after_s
        self.exclusions = [(m["start"], m["stop"]) for m in marks if m["kind"] in EXCLUDING]
        self.nap_marks = [m for m in marks if m["kind"] in ("nap", "no_nap")]
        self.marks_by_night: dict[int | None, list[NightMark]] = defaultdict(list)
        for mark in marks:
            self.marks_by_night[mark["night"]].append(mark)

    def recorded_until_s(self, start_s: int, stop_s: int) -> int | None:
        """The end of the last minute that was recorded in that time."""
        minutes = self.grid.minutes(start_s, stop_s)
        last = self._recorded.rfind(True, minutes.start, minutes.stop)
        return None if last < 0 else self.grid.time_s(last + 1)


class Night:
    """After `analyse`, `rows` holds all that is stored for it."""

    def __init__(self, night: int, record: Record) -> None:
        self.rows = NightRows()
        self._night, self._record, self._settings = night, record, record.profile.analysis
        self._timeline = timeline = record.profile.timeline
        self._span = timeline.night_start(night), timeline.night_start(night + 1)
        self._seen = first_s, last_s = self._span[0] - BEFORE_NIGHT_S, self._span[1] + AFTER_NIGHT_S
        self._grid = record.grid.part(first_s, last_s)
        self._recorded_until_s = record.recorded_until_s(first_s, last_s)
        presses_s, marks = record.presses_s, record.marks_by_night[night]
        self._presses_s = presses_s[
            bisect_left(presses_s, first_s) : bisect_left(presses_s, last_s)
        ]
        self._manual = latest([m for m in marks if m["kind"] == "manual"]) if marks else None
        self._diary = latest([m for m in marks if m["active"]]) if marks else None
        self._verdict = Verdict.of(marks)
        self._fixed = self._verdict.held or self._manual
        self._causes: dict[tuple[int, int], list[str]] = {}

    def is_empty(self) -> bool:
        recorded = self._record.recorded_until_s(*self._span) is not None
        return not (recorded or self._fixed or self._diary)

    def search(self) -> Search:
        record = self._record
        return Search(record.grid, self._span, self._presses_s, record.profile.rest_method)

    def choose(self, findings: Findings) -> None:
        grid, automatic = self._grid, findings.automatic
        offered = choose(
            findings, grid, self._span, self._presses_s, self._manual, self._diary, self._settings
        )
        by_risa = self._is_provisional(self._span[1] + 60 * RISA_AFTER_MIN)
        by_adaptive = self._is_provisional(self._span[1] + 60 * LOOK_AHEAD_MIN)
        provisional = by_risa if automatic.method in RISA_METHODS else by_adaptive
        self._add_naps(findings)
        for method in findings.answers:
            self._add_method(method, findings, by_risa if method in RISA_METHODS else by_adaptive)
        for name, ends in offered.given.items():
            self._add_rest(name, *ends, provisional and name == "markers")

        self._choice = choice = self._verdict.applied(offered, grid, self._settings.sleep)
        self._automatic, self._is_held = automatic, choice is not offered
        if self._fixed and isinstance(choice.rest, Rest):
            provisional = self._is_provisional(choice.rest.got_up)
        self._provisional = provisional or self._record.threshold_days.is_provisional(self._night)

    def bed(self) -> Bed | None:
        """What is to be scored. If nothing is, the reason is stored."""
        rest, epoch_s, _ = self._choice
        if isinstance(rest, Absent):
            self._add_absent("night", self._why_no_rest(rest), self._provisional)
            return None
        if rest.lights_out < self._seen[0] or rest.got_up > self._seen[1]:
            self.add_sleep(_TOO_FAR)
            return None
        fixed, night = self._fixed, self._night
        asleep = (fixed["fell_asleep"], fixed["woke_up"]) if fixed else (None, None)
        times = Interval(rest.lights_out, rest.got_up, *asleep)
        mobile_mean = self._record.threshold_days.mobile_mean(night)
        return Bed(self._grid, epoch_s, times, night, self._timeline, mobile_mean)

    def add_sleep(self, sleep: Sleep | Absent) -> None:
        """What scoring its `bed` gave."""
        rest, epoch_s, _ = self._choice
        assert isinstance(rest, Rest)
        if isinstance(sleep, Absent):
            why = self._with_cause(sleep, (rest.lights_out, rest.got_up))
            self._add_absent("night", why, self._provisional)
        else:
            self.rows.scored.append(ScoredRest(self._night, rest, epoch_s, sleep))

    def minutes(self, scored: ScoredRest) -> NightData:
        grid, (_, rest, epoch_s, sleep) = self._grid, scored
        lights_out, got_up = grid.index(rest.lights_out), grid.index(rest.got_up)
        # One minute settles it for most nights.
        no_light = isnan(grid.lux.item(len(grid.lux) // 2)) and np.isnan(grid.lux).all()
        asleep = sleep.fell_asleep * epoch_s // 60, sleep.woke_up * epoch_s // 60
        return NightData(grid.counts, None if no_light else grid.lux, lights_out, *asleep, got_up)

    def add_row(self, scored: ScoredRest, measures: Measures) -> None:
        night, rest, epoch_s, sleep = scored
        row: Measures = {
            "night": night,
            "lights_out": rest.lights_out,
            "fell_asleep": self._grid.start_s + sleep.fell_asleep * epoch_s,
            "woke_up": self._grid.start_s + sleep.woke_up * epoch_s,
            "got_up": rest.got_up,
            "lights_out_source": rest.lights_out_source,
            "got_up_source": rest.got_up_source,
            "latency_measured": is_latency_measured(rest.lights_out_source),
            "epoch_s": epoch_s,
            "scorer": self._settings.sleep.scorer,
            **vars(sleep.statistics),
            **measures,
            **self._trust(rest, sleep),
        }
        self.rows.nights.append(row)

    def _trust(self, rest: Rest, sleep: Sleep) -> Measures:
        automatic, given = self._automatic, self._choice.given
        sources = rest.lights_out_source, rest.got_up_source
        used = (
            (False, False) if self._is_held else (sources[0] not in given, sources[1] not in given)
        )
        doubts, checked, dropped = _doubts(rest, sleep), self._verdict.held, self._verdict.dropped
        seen_to = "manual" in sources or checked or dropped
        return {
            "rest_source": "+".join(dict.fromkeys(sources)),
            "provisional": self._provisional,
            "confidence": automatic.confidence(used),
            "flags": phrases(automatic.flags(used) + doubts),
            "checked": bool(checked),
            "dropped": dropped,
            "valid": sleep.statistics.valid and not dropped,
            "review": None if seen_to else phrases(doubts + automatic.doubts(used)),
        }

    def _why_no_rest(self, absent: Absent) -> Absent:
        automatic = self._automatic
        if not (self._choice.epoch_s and isinstance(automatic.ends, Absent)):
            return absent
        found = not isinstance(automatic.by_adaptive, Absent)
        advice = "; the adaptive method did find a rest" * found
        return self._with_cause(Absent(automatic.ends.reason + advice), self._span)

    def _with_cause(self, absent: Absent, within: tuple[int, int]) -> Absent:
        """A method sees only that minutes are missing. This puts first why, and when, they are."""
        if within not in self._causes:
            exclusions = self._record.exclusions
            self._causes[within] = causes(self._grid, within, exclusions, self._timeline)
        return Absent("; ".join([*self._causes[within], absent.reason]))

    def _add_absent(self, result: str, absent: Absent, provisional: bool) -> None:
        row: NewAbsent = {
            "night": self._night,
            "result": result,
            "reason": absent.reason,
            "provisional": provisional,
        }
        self.rows.absent.append(row)

    def _add_rest(
        self,
        method: str,
        lights_out: int | None,
        got_up: int | None,
        provisional: bool,
        confidence: float | None = None,
        flags: str | None = None,
    ) -> None:
        row: NewRest = {
            "night": self._night,
            "method": method,
            "lights_out": lights_out,
            "got_up": got_up,
            "confidence": confidence,
            "flags": flags,
            "provisional": provisional,
        }
        self.rows.rest.append(row)

    def _add_naps(self, findings: Findings) -> None:
        marks, found_s = self._record.nap_marks, findings.naps_s()
        dozes = dozes_s(marks, found_s, self._span) if marks or found_s else ()
        for start, stop, source in dict.fromkeys(dozes):
            self.rows.dozes.append(
                Doze(night=self._night, start=start, stop=min(stop, self._seen[1]), source=source)
            )

    def _add_method(self, method: str, findings: Findings, provisional: bool) -> None:
        if isinstance(answer := findings.answers[method], Absent):
            self._add_absent(method, self._with_cause(answer, self._span), provisional)
            return
        times_s = findings.time_s(answer.lights_out), findings.time_s(answer.got_up)
        if isinstance(answer, AdaptiveRest):
            self._add_rest(method, *times_s, provisional, answer.confidence)
        else:
            flags = risa_flags(answer, (True, True))
            self._add_rest(method, *times_s, provisional, None, phrases(flags) if flags else None)

    def _is_provisional(self, read_until_s: int) -> bool:
        """Until data reach so far past what was read that off-wrist time is settled."""
        settled_s = min(read_until_s + self._record.settled_after_s, self._seen[1] - 60)
        return self._recorded_until_s is None or self._recorded_until_s <= settled_s


def analyse(nights: Sequence[Night], settings: AnalysisSettings) -> None:
    """One or more nights, of any subjects who have these settings."""
    found = find([night.search() for night in nights], settings)
    for night, findings in zip(nights, found, strict=True):
        night.choose(findings)
    beds = {night: bed for night in nights if (bed := night.bed())}
    for night, sleep in zip(beds, score(list(beds.values()), settings.sleep), strict=True):
        night.add_sleep(sleep)
    if scored := [(night, own) for night in nights for own in night.rows.scored]:
        data = [night.minutes(own) for night, own in scored]
        measured = apply_to_nights(registry.NIGHTLY, data, settings)
        for (night, own), (measures, _) in zip(scored, measured, strict=True):
            night.add_row(own, measures)


def _doubts(rest: Rest, sleep: Sleep) -> list[str]:
    doubts = []
    if not sleep.statistics.valid:
        doubts.append(f"{100 - sleep.statistics.coverage_pct:.0f}% of the rest interval is missing")
    if rest.lights_out_disagrees:
        doubts.append("the sources disagree on lights out")
    if rest.got_up_disagrees:
        doubts.append("the sources disagree on getting up")
    return doubts
