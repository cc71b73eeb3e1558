"""The first stage: joining every download that touches a range into the samples."""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import asdict, dataclass

from mw8d.analytics.join import GRID_S, Layer, join, slot
from mw8d.analytics.runs import spread
from mw8d.drivers.stream import Batch
from mw8d.home.folder import Home
from mw8d.home.profiles import Profile
from mw8d.home.settings import Settings
from mw8d.pipeline import invalidation
from mw8d.pipeline.ingest import descriptions, wrong_clock
from mw8d.pipeline.ingest.originals import Originals, Reading, saved_layouts
from mw8d.pipeline.ingest.parts import place
from mw8d.pipeline.ingest.reconciler import LIVE, damage_key
from mw8d.pipeline.ingest.streams import REACH_S, StreamLog, stream_layers
from mw8d.pipeline.stages.step import Outcome, Step
from mw8d.recording import MISSING, Recording
from mw8d.storage import schema
from mw8d.storage.archive import DamagedOriginalError
from mw8d.storage.ledger import Ledger
from mw8d.storage.stale import Stage
from mw8d.storage.store import RangeStore, Window
from mw8d.storage.stored_rows import DownloadSource, MarkSpan
from mw8d.storage.table import Columns, between, take


@dataclass(frozen=True)
class Job:
    window: Window
    layers: list[Layer]
    blanks: list[tuple[int, int]]
    stored: Columns


class Sources:
    """Finds the layers for a window by reading the originals, so nothing that lost is lost."""

    def __init__(
        self, home: Home, ledger: Ledger, settings: Settings, originals: Originals
    ) -> None:
        self._home, self._ledger, self._settings, self._originals = (
            home,
            ledger,
            settings,
            originals,
        )

    def step(self) -> Step[Job]:
        return Step(Stage.SAMPLES, self._load, compute, lambda s: 0.9 / s, GRID_S, unit_s=1)

    def _load(
        self, store: RangeStore, windows: Sequence[Window], profile_of: Callable[[int], Profile]
    ) -> list[Job]:
        near = [w._replace(start=w.start - GRID_S, stop=w.stop + GRID_S) for w in windows]
        downloads = store.rows(schema.DOWNLOADS, near, DownloadSource)
        marks = store.rows(schema.MARKS, near, MarkSpan)
        stored = store.fetch(schema.SAMPLES, windows)
        spools = {LIVE + spool.path.stem: spool for spool in self._home.spools.all()}
        jobs = []
        for window, (subject_id, start_s, stop_s) in zip(windows, near, strict=True):
            profile = profile_of(subject_id)
            rows = [
                row
                for row in downloads[subject_id]
                if row["status"] == "stored" and row["start"] < stop_s and row["stop"] > start_s
            ]
            lines = window.start - REACH_S - GRID_S // 2, window.stop + REACH_S + GRID_S // 2
            found: dict[str, list[Layer] | StreamLog] = {}
            # In order of time, so that the files which the next window overlaps are remembered.
            for row in rows:
                if row["input"] in spools:
                    found[row["download"]] = self._originals.live(spools[row["input"]])
                elif (
                    row["kind"] in ("recording", "stream")
                    and row["input"] in self._ledger.originals
                ):
                    found[row["download"]] = self._read(stored[subject_id], window, row, profile)
            layers: list[Layer] = []
            batches: list[Batch] = []
            for row in sorted(rows, key=self._precedence):
                if isinstance(own := found.get(row["download"], []), StreamLog):
                    batches += own.batches(*lines)
                else:
                    layers += own
            layers += stream_layers(batches, profile.analysis.counts)
            layers = [one for one in layers if one.start_s < stop_s and one.stop_s > start_s]
            blanks = [(m["start"], m["stop"]) for m in marks[subject_id] if m["kind"] == "blank"]
            jobs.append(Job(window, layers, blanks, stored[subject_id]))
        return jobs

    def _precedence(self, row: DownloadSource) -> tuple[bool, int, bool, str]:
        """The later saved file wins; then one saved over another; then the ID, fixed by content."""
        original = self._ledger.originals.get(row["input"])
        saved_over = original is not None and original.saved_over
        return row["saved"] is None, -(row["saved"] or 0), saved_over, row["download"]

    def _read(
        self, stored: Columns, window: Window, row: DownloadSource, profile: Profile
    ) -> list[Layer] | StreamLog:
        original = self._ledger.originals[row["input"]]
        role = "stream" if row["kind"] == "stream" else None
        archive, layouts = self._home.archive.folder, saved_layouts(self._ledger)
        reading = Reading.of(original, role, archive, self._settings, layouts)
        content = self._originals.get(reading)
        if isinstance(content, StreamLog):
            return content
        if not isinstance(content, list):
            if isinstance(content, DamagedOriginalError):
                message = descriptions.damage_message(original, content)
                self._home.state.problem(damage_key(original.sha256), message)
            return list(_as_stored(stored, window, row))
        said = [e for e in self._ledger.standing(original) if e.get("download") == row["download"]]
        recordings = [
            wrong_clock.redated(part, wrong_clock.true_start(said))
            for part in content
            if isinstance(part, Recording)
            and descriptions.download_id(original.sha256, None, part.header.sheet)
            == row["download"]
        ]
        return [
            Layer(row["download"], start_s, block.epoch_s, block.counts, block.lux)
            for part in recordings
            for start_s, block in zip(
                place(part, "", profile.clock).starts_s, part.blocks, strict=True
            )
        ]


def _as_stored(stored: Columns, window: Window, row: DownloadSource) -> Iterator[Layer]:
    """When an original cannot be read, the samples already stored in its span stand in for it."""
    stored = between(stored, "slot", window.start, window.stop)
    times_s = stored["slot"] + stored["shift_s"]
    stored = take(stored, (times_s >= row["start"]) & (times_s < row["stop"]))
    grids = zip(stored["epoch_s"].tolist(), stored["shift_s"].tolist(), strict=True)
    for epoch_s, shift_s in sorted(set(grids)):
        own = take(stored, (stored["epoch_s"] == epoch_s) & (stored["shift_s"] == shift_s))
        size, places = (
            slot(window.stop - window.start, epoch_s),
            (own["slot"] - window.start) // epoch_s,
        )
        counts, lux = spread(own["counts"], places, size, MISSING), spread(own["lux"], places, size)
        yield Layer(row["download"], window.start + shift_s, epoch_s, counts, lux)


def compute(jobs: Sequence[Job]) -> list[Outcome]:
    return list(map(_joined, jobs))


def _joined(job: Job) -> Outcome:
    joined = join(job.layers, job.blanks, job.window.start, job.window.stop)
    samples: Columns = {
        "slot": joined.slot_s,
        "shift_s": joined.shift_s,
        "epoch_s": joined.epoch_s,
        "counts": joined.counts,
        "lux": joined.lux,
    }
    conflicts = schema.CONFLICTS.columns_of([asdict(conflict) for conflict in joined.conflicts])
    outcome = Outcome({schema.CONFLICTS: (job.window, conflicts)})
    if changed := outcome.change(schema.SAMPLES, job.window, samples, job.stored):
        outcome.stale.append(invalidation.minutes(*changed))
    return outcome
