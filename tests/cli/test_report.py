import os
import re
from datetime import date, datetime
from pathlib import Path

import pytest
from playwright.sync_api import sync_playwright
from pypdf import PdfReader

from mw8d.errors import InputError
from mw8d.home.folder import Home
from mw8d.names import file_stem
from mw8d.pipeline import edits
from mw8d.pipeline.maintenance.forget import forget
from mw8d.pipeline.runner import Pipeline
from mw8d.reports.documents import pictures
from mw8d.reports.report_files import make_report
from tests.reports.documents.support import copy_of, days_of, said, skip_figures, text_of
from tests.reports.mailbox import Mailbox
from tests.support import ingest, mw8d, open_to_others, rows, sync, table

AWKWARD = "../Żółć Ωμέγα Жук <script>&amp;"


@pytest.fixture(scope="module")
def recorded(tmp_path_factory):
    home = Home(tmp_path_factory.mktemp("recorded") / "home")
    ingest(
        home,
        days_of("demo", "2025-01-06 12:00", "2025-01-21 10:00"),
        days_of(AWKWARD, "2025-01-06 12:00", "2025-01-07 12:00"),
    )
    return home


@pytest.fixture(scope="module")
def latest(recorded, tmp_path_factory):
    home = copy_of(recorded, tmp_path_factory.mktemp("latest"))
    return home, mw8d(home, "report")


@pytest.fixture
def home(recorded, tmp_path, monkeypatch):
    skip_figures(monkeypatch)
    return copy_of(recorded, tmp_path)


def test_a_high_threshold_is_given_in_full(home):
    home.settings_path.write_text("[sleep]\nthreshold_counts = 1250\n")
    sync(home)
    assert "with a threshold of 1,250 counts" in said(home, "--subject", "demo")


def test_with_no_options_each_subject_gets_their_last_night(latest):
    home, ran = latest
    paths = [Path(line) for line in ran.out.splitlines()]
    assert (ran.status, "add --kind visit" in ran.err) == (0, True)
    assert paths == [
        home.reports / file_stem(subject) / f"daily-{night}.{end}"
        for subject, night in ((AWKWARD, "2025-01-06"), ("demo", "2025-01-20"))
        for end in ("html", "pdf")
    ]
    assert not open_to_others(home.reports.rglob("*"))
    assert sum(path.stat().st_size for path in paths[2:]) < 600_000


def test_the_pdf_gives_the_stored_night_and_every_part(latest):
    home, ran = latest
    pdf, night = ran.out.splitlines()[-1], rows(home, "nights", "demo")[-1]
    text = text_of(pdf)
    hours, minutes = divmod(round(night["actual_sleep_s"] / 60), 60)
    assert (
        f"You slept for about {hours} h {minutes:02d} min, between {night['fell_asleep']:%H:%M} "
        f"and {night['woke_up']:%H:%M}."
    ) in text
    parts = ["Simulated data", "Last night", "your 14 nights", "Provisional", "The night in detail"]
    parts += ["two weeks", "POZ", "D1 to D3", "Regularity", "What not to trust", "Methods and"]
    assert re.search(".*".join(parts), text)
    assert sum(len(page.images) for page in PdfReader(pdf).pages) == 6


def test_a_name_prints_as_it_is_in_the_pdf(latest):
    assert AWKWARD in text_of(latest[1].out.splitlines()[1])


def test_the_page_fetches_nothing_and_fits_a_phone(latest, chromium):
    lines = latest[1].out.splitlines()
    with sync_playwright() as playwright:
        browser = playwright.chromium.launch(executable_path=chromium)
        page, fetched = browser.new_page(viewport={"width": 360, "height": 700}), []
        page.on("request", lambda request: fetched.append(request.url))
        for path, subject, figures in ((lines[0], AWKWARD, 2), (lines[2], "demo", 6)):
            page.goto(Path(path).as_uri())
            assert page.inner_text("h1") == subject
            assert page.evaluate("document.scripts.length") == 0
            assert (
                page.evaluate("[...document.images].filter(i => i.naturalWidth).length") == figures
            )
            assert page.evaluate("document.documentElement.scrollWidth") == 360
        browser.close()
    assert [url for url in fetched if not url.startswith("data:")] == [
        Path(path).as_uri() for path in lines[::2]
    ]


def test_a_report_that_would_be_the_same_is_left_alone_and_a_lost_file_is_made_again(home):
    page, pdf = make_report(home, "demo")
    before = pdf.read_bytes()
    os.utime(page, (0, 0))
    make_report(home, "demo")
    assert page.stat().st_mtime == 0
    pdf.unlink()
    make_report(home, "demo")
    assert pdf.read_bytes() == before


def test_a_night_with_no_data_says_so(latest):
    text = said(latest[0], "--subject", "demo", "--night", "2025-06-01")
    assert "There are no data for this night. The data stop on 21 January 2025 at 10:00." in text
    assert "Not shown: there are no data on those dates" in text
    assert "You slept" not in text


def test_a_night_with_a_hole_is_not_compared(home):
    edits.exclude(home, "demo", datetime(2025, 1, 19, 2), datetime(2025, 1, 19, 3))
    sync(home)
    text = said(home, "--subject", "demo", "--night", "2025-01-18")
    assert "You slept for at least" in text
    assert "Too much is missing from 18 Jan" in text
    assert "usually 0" not in text and "As usual" not in text


def test_three_hours_of_a_real_watch_give_the_reason_and_are_not_called_simulated(home):
    ingest(home, table("2025-01-06 14:00", [50] * 180), subject="名")
    text = said(home, "--subject", "名")
    assert "There is no result for this night: no rest of" in text
    assert "[U+540D]" in text
    assert "imulated" not in text


def test_a_notice_goes_into_the_reports_of_the_time_that_its_file_covers(home, reference):
    ingest(home, (reference / "sample.mtn").read_bytes())
    assert "three-axis" in said(home, "--subject", "TEST_SAMPLE")
    assert "three-axis" not in said(home, "--subject", "TEST_SAMPLE", "--night", "2018-07-01")


def test_a_week_gives_the_mean_of_its_nights_and_a_month_lists_every_night(home):
    nights = rows(home, "nights", "demo", date(2025, 1, 13), date(2025, 1, 19))
    hours, minutes = divmod(round(sum(night["actual_sleep_s"] for night in nights) / 420), 60)
    week = said(home, "--kind", "weekly", "--night", "2025-01-15")
    assert f"about {hours} h {minutes:02d} min a night, on average over all 7 nights" in week
    month = said(home, "--kind", "monthly", "--subject", "demo")
    listed = re.findall(r"\w{3} (\d+) Jan (?:button|automatic)", month)
    assert (listed, "no data" in month) == ([str(day) for day in range(6, 21)], False)


def test_the_overview_lists_everyone_and_what_needs_attention(home):
    ingest(home, b"this is no download", name="broken.mtn")
    text = said(home, "--kind", "station")
    assert re.search(r"2 subjects.*1 thing needs attention.*broken.mtn.*Жук.*demo", text)
    assert "last result not valid" not in text
    home.state.problem("settings", "One line.\nAnother line.")
    assert "One line. Another line." in said(home, "--kind", "station")


@pytest.mark.parametrize(
    ("arguments", "status", "message"),
    [
        (["--subject", "nobody"], 1, 'no subject "nobody"'),
        (["--night", "2020-01-01"], 1, "No record reaches"),
        (["--subject", "demo", "--night", "9999-12-31"], 1, "Check the year"),
        (["--night", "yesterday"], 2, "not a date"),
        (["--kind", "station", "--subject", "demo"], 2, "neither"),
        (["--mail"], 1, "No mail server"),
    ],
)
def test_what_cannot_be_done_is_explained(recorded, arguments, status, message):
    ran = mw8d(recorded, "report", *arguments)
    assert (ran.status, ran.out) == (status, "")
    assert message in ran.err


def test_an_empty_home_says_how_to_begin(tmp_path):
    ran = mw8d(tmp_path, "report")
    assert (ran.status, "mw8d demo" in ran.err) == (1, True)


def test_one_report_that_cannot_be_written_holds_up_no_other(home):
    (home.reports / file_stem(AWKWARD)).write_text("in the way")
    ran = mw8d(home, "report")
    assert (ran.status, len(ran.out.splitlines())) == (1, 2)
    assert "Cannot write" in ran.err


def test_a_subject_forgotten_during_the_drawing_does_not_come_back(home, monkeypatch):
    def draw_slowly(wanted, **_):
        forget(Pipeline(home), "demo")
        return dict.fromkeys(wanted, "")

    monkeypatch.setattr(pictures, "draw_pictures", draw_slowly)
    with pytest.raises(InputError, match="forgotten"):
        make_report(home, "demo")
    assert list(home.reports.iterdir()) == []


def test_a_report_is_mailed_on_demand_once(home):
    with Mailbox(home, "tls").running() as box:
        home.settings_path.write_text(box.toml() + "[mail.subjects]\ndemo = ['a@example.org']\n")
        first, second = mw8d(home, "report", "--mail"), mw8d(home, "report", "--mail")
    assert ("Sent 1" in first.err, "already" in second.err) == (True, True)
    (message,) = box.messages
    assert "You slept for about" in message.get_body(["plain"]).get_content()
    assert {
        part.get_filename(): part.get_payload(decode=True) for part in message.iter_attachments()
    } == {path.name: path.read_bytes() for path in (home.reports / "demo").iterdir()}
