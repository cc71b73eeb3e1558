"""MotionWare's own file, the .mtn."""

import re
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import replace
from datetime import datetime, timedelta

import numpy as np

from mw8d.drivers.formats.common.cells import cells_of
from mw8d.drivers.formats.common.numbers import number
from mw8d.drivers.formats.common.source import Source, quoted
from mw8d.drivers.formats.common.stamps import NONE, iso_moment, moment, readings, stamps
from mw8d.drivers.formats.limits import MAX_PRESSES, MAX_SPAN_S, year_past_limit
from mw8d.drivers.formats.mtn_xml.change_log import Annotation, ChangeLog, replay
from mw8d.drivers.formats.mtn_xml.channels import read_channels
from mw8d.drivers.formats.mtn_xml.value_list import value_list
from mw8d.drivers.formats.recognition.views import FileText
from mw8d.drivers.formats.tables.blocks import without_padding
from mw8d.drivers.formats.tables.header import adjustment, header_of, start_of
from mw8d.recording import Marker, Recording, RestTimes, Span

_DATE_TIME = re.compile(
    r"\d{1,4}[-/.]\d\d?[-/.]\d{1,4}[T ]\d\d?:\d\d(?::\d\d(?:\.\d+)?)?(?: ?[AP]M)?"
)


READS = FileText


def can_read(text: FileText) -> bool:
    return re.match(rb"\s*<", text.data) is not None


def read(text: FileText) -> list[Recording]:
    text.source.check_recording_wanted()
    return [_recording(replay(text.data, text.source), text.source)]


def _recording(log: ChangeLog, source: Source) -> Recording:
    start = _start(log.properties, source)
    blocks, blanks = read_channels(log.channels, start, source)
    if not blanks:
        blocks = without_padding(blocks, source)
    stop = max(
        block.start + timedelta(seconds=len(block.counts) * block.epoch_s) for block in blocks
    )
    header = header_of("mtn", log.properties, start)
    kinds: dict[str, list[Annotation]] = {"buttons": [], "sleep": [], "nap": []}
    for annotation in log.annotations.values():
        kinds.get(annotation.kind, []).append(annotation)
    shift = adjustment(log.properties, source)
    return Recording(
        replace(header, saved=_latest(log.times)),
        blocks,
        _markers(kinds["buttons"], Span(start, stop), shift, source, sure=header.simulated),
        blanks=blanks,
        nights=tuple(filter(None, (_night(each, source) for each in kinds["sleep"]))),
        naps=tuple(filter(None, (_nap(each, start, source) for each in kinds["nap"]))),
    )


def _start(properties: Mapping[str, str], source: Source) -> datetime:
    text = properties.get("starttime", "")
    start = start_of(properties, source)
    if start is not None and ":" in text:
        return start
    if len(readings(text)) == 2:
        raise source.refusal(
            f"the StartTime {quoted(text)} could have the day or the month first. "
            "Pass --date-order dmy or mdy."
        )
    if past := year_past_limit(text):
        raise source.refusal(f"in its StartTime, {past}")
    cause = f"its StartTime, {quoted(text)}, is no date and time" if text else "it has no StartTime"
    raise source.refusal(f"{cause}. Download the watch again, or export its raw data as a table.")


def _latest(times: Iterable[str]) -> datetime | None:
    texts = set(times)
    if None not in (written := set(map(iso_moment, texts))):
        return max(filter(None, written), default=None)
    parsed = stamps(cells_of(list(texts)))
    sure = np.flatnonzero(~parsed.bad & (parsed.dmy == parsed.mdy) & (parsed.dmy != NONE))
    return max((moment(parsed.dmy[row], parsed.clock_us[row]) for row in sure), default=None)


def _markers(
    annotations: Sequence[Annotation], span: Span, shift: timedelta, source: Source, *, sure: bool
) -> tuple[Marker, ...]:
    """No real file with presses was seen, so what could be their times is taken, and flagged."""
    held = [text for annotation in annotations for text in annotation.other]
    for annotation in annotations:
        held += [
            text or name for name, text in annotation.properties.items() if name.lower() != "name"
        ]
    content = "\n".join(text for text in held if text != "Presses").strip()
    if not content:
        return ()
    written = _DATE_TIME.findall(content) if ":" in content else []
    if len(written or re.findall(r"\d[\d.]*", content)) > MAX_PRESSES:
        source.notice(
            "markers_unread",
            f"it lists over {MAX_PRESSES:,} button presses, which is the limit, and none was "
            "read. Export MotionWare's marker table for the days that you need.",
        )
        return ()
    times = sorted(set(_press_times(content, written, span.start, shift)))
    if not times or times[0] < span.start or times[-1] > span.stop:
        source.notice(
            "markers_unread",
            "it may hold button presses, in a form that is not understood. "
            "Export MotionWare's marker table, which carries them, and ingest that too.",
        )
        return ()
    if not sure:
        source.notice(
            "markers_inferred",
            f"the times of {len(times)} button presses were inferred, as their form in an "
            ".mtn is not documented. To be sure of them, ingest MotionWare's marker table too.",
            level="info",
        )
    return tuple(Marker(time, inferred=not sure) for time in times)


def _press_times(
    content: str, written: Sequence[str], start: datetime, shift: timedelta
) -> list[datetime]:
    """`written` are the dates with times in `content`. Any other number is seconds from `start`."""
    rest = re.findall(r"[^\s,;|]+", _DATE_TIME.sub(" ", content) if written else content)
    if (written and rest) or len(written) + len(rest) > MAX_PRESSES:
        return []
    if written:
        parsed = stamps(cells_of(written))
        days = max(parsed.dmy, parsed.mdy, key=lambda each: -np.ptp(each.astype(np.int64)))
        if parsed.bad.any() or (days == NONE).any():
            return []
        times = map(moment, days, parsed.clock_us)
        return [time.replace(tzinfo=start.tzinfo) + shift for time in times]
    seconds = value_list(" ".join(rest).encode()).values
    if not (np.abs(seconds) <= MAX_SPAN_S).all():
        return []
    return [start + timedelta(0, round(each)) for each in seconds.tolist()]


def _night(annotation: Annotation, source: Source) -> RestTimes | None:
    def at(day: str, clock: str) -> datetime | None:
        cells = [
            annotation.properties.get(f"SleepRep:{name}:SpreadSheetFriendlyValue", "")
            for name in (day, clock)
        ]
        found = readings(" ".join(cells)) if all(cells) else []
        return found[0].replace(tzinfo=None) if len(found) == 1 else None

    lights_out, got_up = at("StartDay", "LightsOut"), at("EndDay", "GotUp")
    if lights_out and got_up and lights_out < got_up:
        return RestTimes(lights_out, got_up)
    if annotation.properties:
        source.notice(
            "night_unread",
            "a night scored in it has no usable lights out and got up. "
            "Export MotionWare's sleep table, and pass it to `mw8d rest import`.",
        )
    return None


def _nap(annotation: Annotation, start: datetime, source: Source) -> Span | None:
    first, stop = (number(annotation.properties.get(key, "")) for key in ("AnalStart", "AnalEnd"))
    if first is not None and stop is not None and 0 <= first < stop <= MAX_SPAN_S:
        return Span(start + timedelta(seconds=round(first)), start + timedelta(seconds=round(stop)))
    if annotation.properties:
        source.notice(
            "nap_unread",
            "a nap in it has no usable start and end. Mark it again in MotionWare, and save.",
            level="info",
        )
    return None
