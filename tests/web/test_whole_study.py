"""A coordinator runs a study from an empty home to the workbook, by touch on a narrow screen."""

import io
import re
from datetime import time

import numpy as np
import pytest
from openpyxl import load_workbook
from playwright.sync_api import expect

from mw8d.drivers.simulator.mtn import write_mtn
from mw8d.recording import Block, Header, Recording
from tests.support import minutes_from, routine
from tests.web.browsing import settle
from tests.web.site import nights, serving
from tests.web.test_wording import SHELL

# The wearer sleeps from 23:00 to 07:00, but for one minute at 20 and at 50 past each hour.
DIARY = """Q1,Q7,Q8,Q9
2025-01-07,23:10,06:40,fine
2025-01-08,23:30,06:30,fine
2025-01-09,00:00,05:00,ill
2025-02-04,23:05,06:35,fine
2025-02-05,00:05,06:05,fine
"""
IN_BED_MIN = {"1": [450, 420], "2": [450, 360]}
AWAKE_MIN = {"1": [15, 14], "2": [15, 12]}


def first_download():
    """Three nights, with a serial number and no ID."""
    times = minutes_from("2025-01-06 12:00", 3 * 1440 + 600)
    counts, lux = routine(times)
    block = Block(times[0], 60, np.array(counts, np.int32), np.array(lux, float))
    header = Header("mtn", serial="007565", started=times[0], battery_v=3.05)
    return write_mtn(Recording(header, (block,)))


@pytest.fixture
def phone(browser):
    size = {"width": 390, "height": 800}
    with browser.new_context(viewport=size, has_touch=True, locale="en-US") as context:
        context.set_default_timeout(60_000)
        page, errors = context.new_page(), []
        page.on("pageerror", lambda error: errors.append(error.stack))
        yield page
        assert errors == []


def test_a_study_is_run_in_the_browser_alone(phone, home, tmp_path):
    page, saved = phone, tmp_path / "MotionWare"
    saved.mkdir()

    def tap(name, role="button"):
        settle(page)
        assert not SHELL.search(page.locator("body").inner_text())
        assert page.evaluate("document.documentElement.scrollWidth") <= 390
        page.get_by_role(role, name=name, exact=True).tap()

    def upload(name, data):
        settle(page)
        file = {"name": name, "mimeType": "text/csv", "buffer": data}
        page.locator("#upload [type=file]").set_input_files(file)

    def say_whose():
        asked = page.get_by_role("combobox", name="Whose is this?")
        expect(asked).to_have_count(1)
        asked.fill("p7")
        tap("Give it to them")

    with serving(home) as site:
        page.goto(site.url("/"))
        page.get_by_label("Your initials").fill("AB")
        page.get_by_label("Where are the watches worn?").select_option("Vancouver (America)")
        page.get_by_role("textbox", name="Where does MotionWare save?").fill(str(tmp_path))
        tap("Browse: Where does MotionWare save?")
        tap("MotionWare")
        expect(page.get_by_role("dialog").get_by_role("heading")).to_have_text(str(saved))
        tap("Choose this folder")
        expect(page.get_by_role("textbox", name="MotionWare save")).to_have_value(str(saved))
        tap("Going to bed and getting up", "radio")
        tap("Start")
        expect(page.get_by_text("Set up this station")).to_have_count(0)

        tap("Watches", "link")
        settle(page)
        page.get_by_label("Serial number").fill("7565")
        page.get_by_label("To subject").fill("p7")
        page.get_by_label("From", exact=True).fill("2025-01-06")
        tap("Lend it")
        expect(page.locator("#watches")).to_contain_text("Mon 6 Jan 2025")
        (saved / "first.mtn").write_bytes(first_download())
        expect(page.locator("#watches")).to_contain_text("3.05 V")
        tap("Take back: watch 007565")
        expect(page.locator("#watches")).to_contain_text("Not lent")

        tap("Subjects", "link")
        expect(page.locator("#subjects")).to_contain_text("p7")
        upload("second.csv", nights("2025-02-03 12:00", 2))
        # The page's own list of notices has it too, but does not show it again.
        expect(page.locator("#outcomes")).to_contain_text("it does not say whose it is")
        expect(page.locator("#station-notices li")).to_have_count(1)
        say_whose()
        expect(page.locator("#outcomes")).to_contain_text("from 2025-02-03 12:00 (America/Van")

        upload("diary.csv", DIARY.encode())
        page.locator("#outcomes").get_by_role("link", name="Check how it is read").tap()
        # The arrow passes through "Date" on its way, which must not cost Q1 its part.
        expect(page.locator("h1")).to_contain_text("is read")
        settle(page)
        page.get_by_label("Q7").focus()
        for _ in range(3):
            page.keyboard.press("ArrowDown")
            settle(page)
        for label, choice in (("Q8", "got_up"), ("dates name", "morning")):
            page.get_by_label(label).select_option(choice)
            settle(page)
        expect(page.locator("#preview tbody tr").first).to_have_text(
            re.compile(r"Mon 6 Jan 2025\s*23:10\s*06:40")
        )
        page.get_by_label("Save as a layout").fill("survey")
        tap("Read it this way")
        say_whose()
        tap("Open p7", "link")

        for visit, decisions in (("1", "AAD"), ("2", "AA")):
            tap(f"Visit {visit}", "link")
            expect(page.locator("#usual h2")).to_contain_text(f"Visit {visit}")
            tap("Check every night", "link")
            for number, decision in enumerate(decisions, 1):
                expect(page.locator("#head")).to_contain_text(f"Night {number} of {len(decisions)}")
                tap("Accept" if decision == "A" else "Drop")
                if decision == "D":
                    page.get_by_label("Reason").fill("fever")
                    tap("Drop the night")
            expect(page.locator("#usual")).to_contain_text(f"2 of {len(decisions)} nights checked")

        tap("Study", "link")
        with page.expect_download() as download:
            tap("Download the workbook", "link")
        book = load_workbook(io.BytesIO(download.value.path().read_bytes()))
        page.goto("about:blank")

    def sheet(name):
        headings, *lines = book[name].values
        return [dict(zip(headings, line, strict=True)) for line in lines]

    study = sheet("study")
    assert [(row["subject"], row["visit"]) for row in study] == [("p7", "1"), ("p7", "2")]
    for row, dropped, lights_out in zip(study, (1, 0), (time(23, 20), time(23, 35)), strict=True):
        in_bed = np.array(IN_BED_MIN[row["visit"]])
        asleep = in_bed - AWAKE_MIN[row["visit"]]
        assert (row["valid_nights"], row["checked_nights"], row["dropped_nights"]) == (
            2,
            2,
            dropped,
        )
        assert (row["rest_sources"], row["lights_out_mean"]) == ("diary 2", lights_out)
        assert row["time_in_bed_min_mean"] == in_bed.mean()
        assert row["actual_sleep_min_mean"] == asleep.mean()
        assert row["actual_sleep_min_sd"] == pytest.approx(asleep.std(ddof=1))
        assert row["sleep_efficiency_pct_mean"] == pytest.approx(100 * (asleep / in_bed).mean())
    drops = [row for row in sheet("decisions") if row["decision"] == "dropped"]
    assert [(row["decided_by"], row["note"]) for row in drops] == [("AB", "fever")]
    assert home.profiles()["p7"].markers == "bedtime"
