"""Visits, summaries and the study's page."""

import csv
import io
import json
import re
from html import unescape

import numpy as np
import pytest
from openpyxl import load_workbook
from playwright.sync_api import expect

from mw8d.columns import CLOCK
from mw8d.queries.study import COLUMNS
from mw8d.web import group_plot, terms
from mw8d.web.study import MEASURES
from tests.support import minutes_from, mw8d, routine, rows, table_at
from tests.web.browsing import figure, settle

ODD = "<i>p&'\"#1"
GROUPS = "subject,Group\nearly,<b>lark\nlate,owl\nnobody,owl\n"


def worn(start, number, bed, up):
    times = minutes_from(f"{start} 12:00", number * 1440 + 600)
    return table_at(times, *routine(times, bed=bed, up=up))


@pytest.fixture(scope="module")
def study(site):
    """Each has two visits. In bed for 9 h and 8 h, and for 8 h and 7 h."""
    for subject, bed in (("early", 22), ("late", 23)):
        site.upload(worn("2025-01-06", 3, bed, 7), subject=subject)
        site.upload(worn("2025-02-03", 2, bed, 6), subject=subject)
    answer = site.ask("POST", "/api/import_visits", GROUPS, name="groups.csv", by="AB").json
    assert (answer["rows"], answer["notes"][0]) == (3, "Nothing is stored yet for: nobody.")
    return site


def cells(text, start):
    """The words of the table row that begins so."""
    row = re.search(rf"{start}.*?</tr>", text, re.DOTALL)[0]
    found = re.findall(r"<td[^>]*>(.*?)</td>", row, re.DOTALL)
    return [" ".join(unescape(re.sub(r"<[^>]+>", " ", cell)).split()) for cell in found]


def test_a_participants_page_opens_on_their_latest_visit(page, study):
    page.goto(study.url("/subject", subject="late"))
    readout = page.locator("#actogram .readout")
    expect(readout).to_have_text("3 Feb 2025 12:00 to 5 Feb 2025 12:00")
    expect(figure(page, "got_up_min")).to_have_text("06:00± 0 min, 2 nights")
    page.get_by_role("button", name="Interdaily stability").first.click()
    expect(page.locator("#meaning")).to_have_text(re.compile(r"^How alike the days are \(IS\)"))
    page.keyboard.press("Escape")
    expect(page.locator("#meaning")).to_be_hidden()

    menu = page.get_by_role("combobox", name="Table").locator("option")
    expect(menu).to_have_count(5)
    page.get_by_role("button", name="More tables").click()
    expect(menu.and_(page.locator("[value=samples]"))).to_have_count(1)

    page.get_by_role("link", name="Visit 1").click()
    expect(figure(page, "got_up_min")).to_have_text("07:00± 0 min, 3 nights")
    settle(page)
    page.get_by_role("link", name="Print").click()
    expect(page.get_by_role("button", name="Print")).to_be_enabled()
    expect(page.get_by_label("To", exact=True)).to_have_value("2025-01-08")
    assert len(re.findall(rb"/Type\s*/Page\b", page.pdf())) == 1


def test_the_headline_of_continuous_wear_leaves_out_the_partial_day(site):
    times = minutes_from("2025-03-01", 64 * 1440 + 30)
    for part in (times[at : at + 32_000] for at in range(0, len(times), 32_000)):
        site.upload(table_at(part, routine(part)[0]), subject="years")
    assert rows(site.home, "rolling", "years")[-2]["few_days"]
    text = site.get("/subject", subject="years").text
    assert "The 7 days to Sat 3 May 2025" in text
    assert "too few" not in text
    assert "<small>7 nights</small>" in text
    assert 'aria-label="Visits"' not in text


def test_visits_are_arranged_and_set_side_by_side(page, site):
    site.upload(worn("2025-01-06", 4, 23, 7), subject=ODD)
    page.goto(site.url("/visits", subject=ODD))
    dialog, listed = page.get_by_role("dialog"), page.locator("#list tbody tr")

    def change(visit, button, **typed):
        settle(page)
        page.get_by_role("button", name=f"Change the visit {visit}").click()
        for label, text in typed.items():
            dialog.get_by_label(label.replace("_", " "), exact=True).fill(text)
        dialog.get_by_role("button", name=button, exact=True).click()
        expect(dialog).to_be_hidden()

    change("1", "Rename", Name="<u>base")
    change("<u>base", "Split", Split_at_the_night_of="2025-01-08", New_visit="next")
    change("next", "Save fields", New_field="dose", Its_value="<s>10")
    expect(listed.nth(1)).to_contain_text("dose: <s>10")
    change("next", "Move", First_night="2025-01-09")
    expect(page.locator("[data-measure=got_up_min] td")).to_have_text(
        ["07:00± 0 min, 2 nights", "07:001 night"]
    )
    expect(page.locator("#pictures canvas")).to_have_count(2)
    assert page.locator("main :is(u, s, i:not([class]))").count() == 0
    change("<u>base", "Join with next")
    [visit] = rows(site.home, "visits", ODD)
    assert (visit["visit"], visit["nights"]) == ("<u>base", 4)
    assert json.loads(visit["fields"]) == {"dose": "<s>10"}
    change("<u>base", "Remove the visit")
    expect(page.locator("#list")).to_contain_text("No visit")


def test_a_wrong_visit_or_table_of_visits_is_refused(study):
    dates = {"from": "2025-01-06", "to": "2025-01-07"}
    for route, values, words in (
        ("set_visit", {"visit": "3"}, 'has no visit "3"'),
        ("set_visit", {"visit": "1"}, "nights, or a field"),
        ("set_visit", {"visit": "2", "new": True, **dates}, "already"),
        ("set_visit", {"visit": "1", "fields": ["x"]}, "an object of texts"),
        ("set_visit", {"visit": "1", "fields": {"x": 1}}, "must be text"),
        ("rename_visit", {"visit": "1", "name": "2"}, "already"),
        ("join_visits", {"visit": "1", "other": "1"}, "two or more"),
    ):
        status, message = study.post(route, subject="late", **values).error
        assert (status, words in message, "`mw8d" in message) == (400, True, False), message
    table = "subject,visit,from,to\nlate,a,03/04/2025,05/04/2025\n"
    assert "3 April or 4 March" in study.ask("POST", "/api/import_visits", table).error[1]
    large = study.ask("POST", "/api/import_visits", bytes((16 << 20) + 1), name="big.csv")
    assert large.error == (413, "big.csv: it is over 16 MiB. Split it.")
    assert [visit["visit"] for visit in rows(study.home, "visits", "late")] == ["1", "2"]


def test_summaries_need_no_terminal(study):
    sleep = study.get("/summary", subject="late", **{"from": "2025-01-01"}).text
    assert cells(sleep, 'data-measure="time_in_bed_s"') == [
        "7 h 36",
        "33 min",
        "5",
        "7 h 00",
        "8 h 00",
    ]
    assert "This pools Visit" in sleep
    assert "Sleep latency is not a measurement on 5 of 5 nights" in sleep
    for kind, command, name in (
        ("rhythm", ["rhythms"], "intradaily_variability"),
        ("stillness", ["summary", "totals"], "zero_series"),
    ):
        options = "--subject", "late", "--visit", "1", "--format", "json"
        [printed] = mw8d(study.home, *command, *options).json
        text = study.get("/summary", subject="late", visit="1", kind=kind).text
        [shown] = cells(text, f'data-measure="{name}"')
        assert float(shown.replace(",", "")) == pytest.approx(printed[name], abs=0.005)
        assert study.get("/summary", subject="late", kind=kind, to="2020-01-01").status == 200
    assert study.get("/summary", subject="late", **{"from": "2000-01-01"}).status == 400


def test_a_field_may_be_called_progress(study):
    table = "subject,progress\nearly,slow\nlate,fast\n"
    edit = study.ask("POST", "/api/import_visits", table).json["edit"]
    text = study.get("/study", group="progress").text
    study.post("undo", edit=edit)
    assert "<bdi>slow</bdi>" in text


def test_the_study_is_filtered_plotted_and_downloaded(page, study):
    page.goto(study.url("/study", find="l"))
    page.get_by_role("button", name="More measures").click()
    page.get_by_label("Measure").select_option("time_in_bed_s_mean")
    means = page.locator("#means tbody tr")
    expect(means).to_have_text(
        [
            re.compile(rf"{visit}\s*{group}\s*{hours} h 00\s*–\s*1")
            for visit, group, hours in (
                (1, "A <b>lark", 9),
                (1, "B owl", 8),
                (2, "A <b>lark", 8),
                (2, "B owl", 7),
            )
        ]
    )
    expect(page.get_by_label("Measure")).to_be_focused()
    settle(page)
    page.get_by_label("Group by").select_option("Nothing")
    expect(means.first).to_have_text(re.compile(r"1\s*8 h 30\s*42 min\s*2"))
    page.get_by_role("combobox", name="Visit").select_option("2")
    expect(page.locator("#table tbody tr")).to_have_count(2)
    expect(page.locator("svg .point")).to_have_count(2)

    with page.expect_download() as download:
        page.get_by_role("link", name="Download the workbook").click()
    book = load_workbook(io.BytesIO(download.value.path().read_bytes()))
    headings, *lines = book["study"].values
    found = {(line[0], line[1]): dict(zip(headings, line, strict=True)) for line in lines}
    assert (found["late", "2"]["Group"], found["late", "2"]["time_in_bed_min_mean"]) == ("owl", 420)
    for table, number in (("study", 4), ("nights", 10)):
        text = study.get("/study/export", table=table, format="csv").body.decode("utf-8-sig")
        subjects = [row["subject"] for row in csv.DictReader(io.StringIO(text))]
        assert subjects.count("early") + subjects.count("late") == number


def test_every_measure_can_be_plotted_and_has_a_meaning():
    names = {column.name for column in COLUMNS}
    labels = [terms.label(measure.column) for measure in MEASURES.values()]
    assert len(set(labels)) == len(labels)
    for measure in MEASURES.values():
        assert {measure.key, measure.sd_key or measure.key} <= names
        assert "`" not in terms.meaning(measure.column)


def test_times_of_day_are_plotted_and_averaged_across_midnight():
    visits = [("a", "late", 1430.0), ("b", "early", 1380.0), ("b", "late", 30.0)]
    found = group_plot.plot(
        [{"subject": s, "visit": v, "x": x} for s, v, x in visits], "x", CLOCK, None, []
    )
    assert found.visits == ["early", "late"]
    late = found.cells[1]
    assert late.average.mean == pytest.approx(10)
    assert late.y == pytest.approx(np.mean([y for _, y, _ in late.points]), abs=0.02)
    assert all(0 <= y <= 100 for cell in found.cells for _, y, _ in cell.points)
