"""What a subject's report says."""

from collections.abc import Iterator
from datetime import timedelta

from mw8d import words
from mw8d.analytics.reference_values import REFERENCE_NOTE
from mw8d.analytics.sleep import OWN_TIMES
from mw8d.analytics.usual_range import LEAST_NIGHTS
from mw8d.reports.documents import usual, visit
from mw8d.reports.documents.caveats import what_not_to_trust
from mw8d.reports.documents.habits import habits
from mw8d.reports.documents.methods import methods
from mw8d.reports.documents.model import (
    Block,
    Caution,
    Document,
    Facts,
    Lead,
    Picture,
    Section,
    Text,
    Tiles,
)
from mw8d.reports.documents.night_table import night_table
from mw8d.reports.documents.period import USUAL_NIGHTS
from mw8d.reports.documents.results import Results
from mw8d.reports.documents.usual import HEADLINES
from mw8d.storage.measure_rows import NightRow

_WIDTH_IN, _PHONE_IN = 6.6, 3.7
_PHONE_TRENDS_IN = {
    "trend-sleep": (_PHONE_IN, 3.4),
    "trend-rhythms": (_PHONE_IN, 3.4),
    "trend-poz": (_PHONE_IN, 2.2),
    "trend-stillness": (4.5, 2.4),
}
_CUT_SHORT = timedelta(minutes=5)
"""If the data stop this soon after an automatic getting up, the night may have gone on."""
_SIMULATED = "Simulated data. This is not the record of a real person."


def subject_report(results: Results) -> Document:
    period = results.period
    dates = f"nights of {words.span(period.first, period.last)}"
    if period.kind == "visit" and (own := results.visit):
        dates = f"visit “{own.visit.name}”, {dates}"
        sections = [visit.opening(results, own), _actogram(results), *night_table(results)]
        sections += visit.averages(results, own)
    else:
        if period.kind == "daily":
            sections = [_last_night(results), *_night_in_detail(results)]
            dates = words.night(period.first)
        else:
            sections = [_in_brief(results), *night_table(results)]
            dates = dates if period.kind == "weekly" else f"{period.first:%B %Y}"
        sections += [_actogram(results), _trends(results), habits(results)]
    return Document(
        title=f"{period.kind.capitalize()} sleep report",
        about=results.subject,
        dates=dates,
        banner=_SIMULATED if results.simulated else "",
        sections=[*sections, what_not_to_trust(results), methods(results)],
    )


def _last_night(results: Results) -> Section:
    night = results.nights.get(results.period.last)
    if night is None:
        return Section("Last night", _no_result(results))
    earlier = results.usual_nights if night["valid"] and not _is_cut_short(results, night) else []
    tiles = [measure.tile(measure.of(night), earlier) for measure in HEADLINES]
    partial = not (night["valid"] or night["dropped"]) or _is_cut_short(results, night)
    lead = (
        f"You slept for {'at least' if partial else 'about'} "
        f"{words.duration(night['actual_sleep_s'])}, between {night['fell_asleep']:%H:%M} and "
        f"{night['woke_up']:%H:%M}. {usual.comparison(tiles)}"
    )
    blocks: list[Block] = [Lead(lead.strip()), *map(Caution, _doubts(results, night))]
    blocks += [Tiles(tiles), _about_usual(results), *map(Text, _whole_visit(results))]
    if not night["latency_measured"]:
        blocks.append(Text(usual.ABOUT_LATENCY))
    if night["provisional"]:
        blocks.append(Text("Provisional: later data from the watch can still change this night."))
    return Section("Last night", blocks)


def _is_cut_short(results: Results, night: NightRow) -> bool:
    until, told = results.recorded_until, night["got_up_source"] in OWN_TIMES
    return bool(until and not told and until - night["got_up"] < _CUT_SHORT)


def _doubts(results: Results, night: NightRow) -> Iterator[str]:
    if night["dropped"]:
        yield "This night was dropped from the averages."
    elif not night["valid"]:
        yield (
            f"The watch has data for only {words.percent(night['coverage_pct'])} of your time in "
            "bed, so this night is not compared with others."
        )
    if _is_cut_short(results, night):
        yield f"The data stop at {results.recorded_until:%H:%M}, so the night may have gone on."
    if night["review"]:
        yield (
            f"This night needs checking. If you did not turn the lights out at about "
            f"{night['lights_out']:%H:%M} and get up at about {night['got_up']:%H:%M}, these "
            "numbers are wrong: have the times corrected."
        )


def _whole_visit(results: Results) -> list[str]:
    """A sentence on the whole visit, if the report holds only a part of it."""
    own, period = results.visit, results.period
    if own is None or not own.count("valid_nights"):
        return []
    first, last = own.visit.dates(nights=True)
    if period.first <= first and last <= period.last:
        return []
    return [
        f"This is only part of a visit, which has a report of its own. From "
        f"{words.short_date(first)} to {words.short_date(last)} you slept for about "
        f"{words.duration(own.number('actual_sleep_s_mean'))} a night, over "
        f"{words.count(own.count('valid_nights'), 'night')}."
    ]


def _no_result(results: Results) -> list[Block]:
    night, until = results.period.last, results.recorded_until
    if night in results.absent:
        lead = f"There is no result for this night: {results.absent[night]['reason']}."
    else:
        lead = "There are no data for this night."
    blocks: list[Block] = [Lead(lead)]
    if night not in results.absent or results.absent[night]["provisional"]:
        before = until and f"The data stop on {words.long_date(until)} at {until:%H:%M}. "
        remedy = "If the watch was worn, download it to fill this report in."
        blocks.append(Caution(f"{before or ''}{remedy}"))
    if results.nights:
        latest = results.nights[max(results.nights)]
        blocks.append(
            Text(
                f"The latest result is for the {words.night(latest['night'])}, when you slept for "
                f"about {words.duration(latest['actual_sleep_s'])}."
            )
        )
    return blocks


def _about_usual(results: Results) -> Text:
    known = len(results.usual_nights)
    if known < LEAST_NIGHTS:
        return Text(
            f"Your usual range is shown once there are {LEAST_NIGHTS} earlier nights to go by. "
            f"The {USUAL_NIGHTS} days before hold {known or 'none'}."
        )
    return Text(
        f"“Usual” is your own range: the middle 80% of your {known} nights in the {USUAL_NIGHTS} "
        "days before. About one night in five falls outside it, which is neither good nor bad."
    )


def _night_in_detail(results: Results) -> list[Section]:
    last = results.period.last
    caption = "Movement and light, minute by minute, under a strip of when you were asleep."
    picture = Picture("sleep", last, last, (_WIDTH_IN, 3.3), "", caption, (_PHONE_IN, 3.1))
    if (night := results.nights.get(last)) is None:
        return [Section("The night in detail", [picture])] if last in results.absent else []
    naps = [
        f"{nap['start']:%H:%M} to {nap['stop']:%H:%M}"
        for nap in results.naps
        if nap["night"] == last
    ]
    before_bed = f"Light in the {results.settings.light.before_bed_min / 60:g} h before bed"
    facts = [
        ("Fell asleep", f"{night['fell_asleep']:%H:%M}"),
        ("Woke up", f"{night['woke_up']:%H:%M}"),
        ("Time in bed", words.duration(night["time_in_bed_s"])),
        ("Spells of waking, however brief", words.number(night["wake_bouts"])),
        ("Restlessness (fragmentation index)", words.number(night["fragmentation_index"])),
        (before_bed, words.lux(results.if_covered(night, "before_bed_mean_lux"))),
        ("Naps", words.listed(naps, 1) or "none found"),
        ("Sleep in 24 h, with naps", words.duration(results.if_covered(night, "total_sleep_s"))),
    ]
    return [Section("The night in detail", [picture, Facts(facts)])]


def _in_brief(results: Results) -> Section:
    period = results.period
    noun = "week" if period.kind == "weekly" else "month"
    title, nights = f"Your {noun}", results.averages.nights
    own, cautions = results.own_nights, list(map(Caution, _whole_visit(results)))
    if not nights:
        lead = f"No night of this {noun} has enough data for a result."
        return Section(title, [Lead(lead if own else f"The watch was not in use in this {noun}.")])
    tiles = [measure.mean_tile(results.averages, results.usual_averages) for measure in HEADLINES]
    asleep = results.averages.of["actual_sleep_s"]
    lead = usual.average_sleep(asleep.mean, nights, own)
    if nights > 1:
        lead += (
            f" The shortest sleep was {words.duration(asleep.min)}, and the longest "
            f"{words.duration(asleep.max)}."
        )
    note = "These are means per night."
    if (known := len(results.usual_nights)) >= LEAST_NIGHTS:
        note += f" “Before” is the mean of your {known} nights in the {USUAL_NIGHTS} days before."
    if (own[0], own[-1]) != (period.first, period.last):
        dates = " to ".join(dict.fromkeys(map(words.short_date, (own[0], own[-1]))))
        note += f" In this {noun} the record covers only {dates}. No other night counts as missing."
    if (measured := results.averages.measured_latency_s.count) < nights:
        note += f" {usual.ABOUT_LATENCY}"
        if measured:
            note += f" Its mean is of {words.count(measured, 'measured night')}."
    valid = results.valid_nights(period.first, period.last)
    if doubtful := sum(bool(night["review"]) for night in valid):
        cautions.append(Caution(usual.to_review(doubtful)))
    return Section(title, [Lead(lead), *cautions, Tiles(tiles), Text(note)])


def _actogram(results: Results) -> Section:
    period = results.period
    rows = sum(day >= period.actogram_from for day in results.days) + 1
    caption = (
        "Each row shows two days, so that a night can be seen whole: its right half is repeated "
        "at the left of the next row. A steady routine makes straight columns."
    )
    height_in = round(1.2 + min(0.2 * max(rows, 3), 6.2), 2)
    dates = period.actogram_from, period.morning
    picture = Picture(
        "actogram", *dates, (_WIDTH_IN, height_in), "", caption, (_PHONE_IN, height_in + 0.5)
    )
    noun = {"monthly": "month", "visit": "visit"}.get(period.kind, "last two weeks")
    return Section(f"The {noun} at a glance", [picture])


def _trends(results: Results) -> Section:
    period = results.period
    if len(results.days) < 3 and not any(
        row["start"] and row["start"].date() < period.usual_from for row in results.downloads
    ):
        return Section("Trends", [Text("Trends are shown once there are three days of data.")])
    captions = {
        ("trend-sleep", "Sleep"): "Sleep efficiency is the share of your time in bed spent asleep.",
        ("trend-rhythms", "Daily rhythm"): (
            "IS is higher when your days are alike, IV when rest and activity alternate often, "
            "and RA when day and night differ strongly. M10 and L5 are your most active 10 hours "
            f"and your least active 5. {REFERENCE_NOTE}"
        ),
        ("trend-poz", "Time without movement (POZ)"): (
            "The percentage of zeros: the share of each day in which the watch felt no movement."
        ),
        ("trend-stillness", "Long spells of stillness (D1 to D3)"): (
            "Time spent in unbroken stillness, by the length of the spell. These are not stages "
            "of sleep."
        ),
    }
    first = period.trends_from
    return Section(
        "Trends",
        [
            Picture(
                kind,
                first,
                period.last,
                (_WIDTH_IN, 1.7),
                title,
                caption,
                _PHONE_TRENDS_IN[kind],
            )
            for (kind, title), caption in captions.items()
        ],
    )
