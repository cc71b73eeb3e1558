"""Every place that shows a measure of a span shows the same value."""

import html
import re
from datetime import date, datetime, timedelta

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import mw8d as api
from mw8d import words
from mw8d.analytics import span
from mw8d.analytics.rhythms import AverageDay
from mw8d.analytics.span_rhythms import MEASURES, with_hours_as_text
from mw8d.columns import CLOCK, names_of
from mw8d.home.folder import Home
from mw8d.home.tables import COLUMNS
from mw8d.reports.documents.content import subject_report
from mw8d.reports.documents.model import TableBlock, Tiles
from mw8d.reports.documents.period import ReportPeriod
from mw8d.reports.documents.results import Results
from mw8d.web.filters import FILTERS
from tests.cli.records import simulated
from tests.reports.figures import drawing
from tests.support import ingest, minutes_from, mw8d, routine, rows, table, table_at
from tests.web.site import serving

FIRST = date(2025, 3, 10)
DAYS = 36
DAY = timedelta(days=1)


@pytest.fixture(scope="module")
def site(tmp_path_factory):
    """Five weeks at 30 s, over a clock change, with gaps of minutes to hours."""
    home, random = Home(tmp_path_factory.mktemp("span") / "home"), np.random.default_rng(3)
    start = datetime(2025, 3, 10, 15)
    counts, lux = simulated(DAYS, start=start, epoch_s=30)
    for at, length in zip(
        random.integers(len(counts), size=14), 2 ** np.arange(14) % 1500, strict=True
    ):
        counts[at : at + length] = [None] * len(counts[at : at + length])
    ingest(home, table(start, counts, epoch_s=30, lux=lux), subject="p", timezone="Europe/London")
    with serving(home) as running:
        yield running


def window(home, last, length, subject="p"):
    return next(r for r in rows(home, "rolling", subject, last, last) if r["window_days"] == length)


def printed(home, first, last, *command, subject="p"):
    span_words = "--subject", subject, "--from", first, "--to", last, "--format", "json"
    return mw8d(home, *command, *span_words).json


def report(home, kind, night, subject="p"):
    with home.read() as reader:
        period = ReportPeriod.holding(kind, night)
        return subject_report(Results.read(reader, subject, period, home.profiles()))


def blocks(document, kind):
    return [b for section in document.sections for b in section.blocks if isinstance(b, kind)]


def said(home, kind, first, last, subject="p"):
    return drawing.words(drawing.drawn(home, kind, subject, str(first), str(last)))


@settings(max_examples=12)
@given(st.integers(3, DAYS), st.sampled_from([7, 28]))
def test_a_window_is_the_same_in_the_table_the_commands_the_api_reports_and_pages(
    site, day, length
):
    home, last = site.home, FIRST + day * DAY
    first, stored = last - (length - 1) * DAY, window(home, last, length)

    [rhythms] = printed(home, first, last, "rhythms")
    shared = set(MEASURES) - set(names_of(AverageDay)) | {"provisional", "note"}
    expected = with_hours_as_text(stored)
    assert {n: rhythms[n] for n in shared} == pytest.approx({n: expected[n] for n in shared})
    [from_python] = api.open_home(home.path).rhythms("p", first=first, last=last)
    assert {name: from_python[name] for name in shared} == {name: rhythms[name] for name in shared}

    sleep = {r["statistic"]: r for r in printed(home, first - DAY, last - DAY, "summary", "sleep")}
    for column in span.NIGHT_MEANS:
        assert sleep[column.name]["mean"] == pytest.approx(stored[column.name]), column.name
    assert sleep["central_phase_min"]["mean"] == pytest.approx(stored["mid_sleep_min"])
    assert sleep["actual_sleep_s"]["nights"] == stored["valid_nights"]
    [totals] = printed(home, first, last, "summary", "totals")
    assert totals["valid_days"] == stored["valid_days"]
    assert [totals[f"d{n}_daily_s"] for n in "123"] == [stored[n] for n in span.CLASS_TOTALS]

    habits = blocks(report(home, "daily", last - DAY), TableBlock)[-1]
    at = habits.headings.index(f"{length} days to {words.short_date(last)}") - 1
    cells = {row.label: row.cells[at] for row in habits.rows}
    assert cells["Nights and days counted"] == f"{stored['valid_nights']} and {stored['worn_days']}"
    assert cells["Sleep in 24 h, with naps"] == words.duration(stored["total_sleep_s"])
    assert cells["Time above 250 lux a day"] == words.minutes(stored["above_250_lux_min"])
    assert cells["Middle of sleep"] == words.clock(stored["mid_sleep_min"])

    means = site.get("/api/trends", subject="p", **{"from": last, "to": last}).json["means"]
    at = means.pop("window_days").index(length)
    for name in means.keys() - {"day"}:
        assert means[name][at] == pytest.approx(stored[name], abs=1e-3), name


@settings(max_examples=5)
@given(st.integers(0, DAYS - 9), st.integers(8, 20))
def test_any_span_is_the_same_in_figures_and_summaries(site, day, length):
    home, first, last = site.home, FIRST + day * DAY, FIRST + (day + length) * DAY
    [rhythms], [totals] = (
        printed(home, first, last, *c) for c in (["rhythms"], ["summary", "totals"])
    )
    [sharpest] = [r for r in printed(home, first, last, "summary", "folding") if r["sharpest"]]
    sleep = {r["statistic"]: r["mean"] for r in printed(home, first, last, "summary", "sleep")}
    phrases = {
        "states": f"median threshold is {totals['median_threshold_s']:,g} s",
        "d2-cumulative": f"{totals['valid_days']} whole days is {totals['d2_daily_s']:,.0f} s",
        "poincare": f"{totals['pulses']:,} pulses: mean {totals['pulse_mean_s']:,.1f} s",
        "folding": "is {period_min} min: its profile explains {sharpness:.1%}".format(**sharpest),
        "periodogram": f"The peak is at {rhythms['period_h']:.2f} h",
        "average-day": f"night mean {rhythms['night_mean']:,.1f} counts/min",
        "lids": f"Mean LIDS {sleep['lids_mean']:.1f}",
    }
    for kind, phrase in phrases.items():
        assert phrase in said(home, kind, first, last), kind


@pytest.mark.parametrize("monday", [date(2025, 3, 17), date(2025, 3, 24)])
def test_a_weekly_reports_means_are_those_of_the_week_that_ends_on_its_last_morning(site, monday):
    stored = window(site.home, monday + 7 * DAY, 7)
    [tiles] = blocks(report(site.home, "weekly", monday), Tiles)
    assert [tile.value for tile in tiles.tiles[:3]] == [
        words.duration(stored["actual_sleep_s"]),
        *(words.clock(stored[name]) for name in ("lights_out_min", "got_up_min")),
    ]


def test_a_subjects_page_shows_the_latest_window_that_is_over(site):
    [subject] = rows(site.home, "subjects", "p")
    stored = window(site.home, subject["stop"].date() - DAY, 7)
    page = html.unescape(site.get("/subject", subject="p", whole=1).text)
    shown = dict(re.findall(r'<dd data-figure="(\w+)">([^<]+)<small>', page))
    assert shown["total_sleep_s"] == FILTERS["duration"](stored["total_sleep_s"])
    for name in ("above_250_lux_min", "moderate_to_vigorous_min", "got_up_min", "mid_sleep_min"):
        value, is_clock = stored[name], COLUMNS[name].unit == CLOCK
        assert shown[name] == (words.clock(value) if is_clock else FILTERS["duration"](60 * value))


def test_arrays_give_the_rhythms_of_a_home(home):
    times = minutes_from("2025-01-06", 8 * 1440)
    counts = [
        None if 500 < i % 4000 < 590 else n + i // 1440 for i, n in enumerate(routine(times)[0])
    ]
    ingest(home, table_at(times, counts), subject="p")
    found = api.rhythms(np.array(counts, float), epoch_s=60, start=times[0])
    [stored] = api.open_home(home.path).rhythms("p")
    del found["note"]
    assert found == pytest.approx({name: stored[name] for name in found})
    assert found["coverage_pct"] == pytest.approx(100 - 100 * counts.count(None) / len(counts))


def test_a_day_with_too_little_light_seen_is_in_no_mean(home):
    times = minutes_from("2025-01-06", 3 * 1440)
    counts, lux = routine(times)
    lux = [300 if value else 0 for value in lux]
    counts[600:900], counts[2040:2100] = [None] * 300, [None] * 60
    ingest(home, table_at(times, counts, lux), subject="p")
    stored = window(home, date(2025, 1, 8), 7)
    assert (stored["worn_days"], stored["above_250_lux_min"]) == (2, (900 + 960) / 2)
    assert stored["coverage_pct"] == pytest.approx(100 * (3 * 1440 - 360) / (7 * 1440))


WEEK = date(2017, 9, 29), date(2017, 10, 5)


@pytest.fixture(scope="module")
def real(reference, tmp_path_factory):
    home = Home(tmp_path_factory.mktemp("real"))
    for subject, name in (("B", "wearer-b.csv"), ("C", "wearer-c.xlsx")):
        data = (reference / name).read_bytes()
        ingest(home, data, subject=subject, timezone="America/Vancouver")
    return home


def test_kra_kar_and_coverage_of_a_week(real):
    [rhythms] = printed(real, *WEEK, "rhythms", subject="B")
    for row in (rhythms, window(real, WEEK[1], 7, "B")):
        assert (round(row["kra"], 3), round(row["kar"], 3)) == (0.087, 0.051)
        assert row["coverage_pct"] == pytest.approx(rhythms["coverage_pct"])


def test_the_median_threshold(real):
    dates = WEEK[0] - 30 * DAY, WEEK[1] + 30 * DAY
    [totals] = printed(real, *dates, "summary", "totals", subject="B")
    assert f"is {totals['median_threshold_s']:g} s" in said(real, "states", *dates, "B")


def test_the_7_days_to_6_october_have_the_same_nights_in_the_report(real):
    habits = blocks(report(real, "daily", WEEK[1], "B"), TableBlock)[-1]
    assert habits.headings[1] == "7 days to 6\xa0Oct"
    nights = window(real, date(2017, 10, 6), 7, "B")["valid_nights"]
    assert habits.rows[-1].cells[0].startswith(f"{nights} and")


def test_central_phase_does_not_jump_by_a_day(real):
    phases = [night["central_phase_min"] for night in rows(real, "nights", "C")[3:]]
    assert max(phases) - min(phases) < 300
    ran = mw8d(
        real,
        "compare",
        "methods",
        "risa_lm",
        "adaptive",
        "--subject",
        "C",
        "--part",
        "statistics",
        "--format",
        "json",
    )
    [row] = [row for row in ran.json if row["statistic"] == "central_phase_min"]
    assert abs(row["bias"]) < 60
