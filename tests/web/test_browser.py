import re
from datetime import datetime

import pytest
from playwright.sync_api import expect

from mw8d.timeline import face_s
from tests.support import table, wearer
from tests.web.browsing import drag, figure, open_night, press, settle
from tests.web.site import nights, serving

DROP = """([name, text]) => {
    const dataTransfer = new DataTransfer();
    dataTransfer.items.add(new File([text], name));
    document.body.dispatchEvent(new DragEvent("drop", { dataTransfer, bubbles: true }));
}"""


def test_a_dropped_download_is_corrected_by_dragging_and_stays_so_after_a_restart(page, home):
    token = "a-token-for-the-browser"
    with serving(home, MW8D_WEB_TOKEN=token) as site:
        page.goto(site.url("/"))
        page.get_by_label("Token").fill(token)
        page.keyboard.press("Enter")
        expect(page.get_by_text("No data yet")).to_be_visible()
        settle(page)
        assert ["401" in line for line in page.errors] == [True]
        page.errors.clear()

        page.get_by_text("Give a subject").click()
        page.get_by_label("Subject", exact=True).fill("p7")
        page.get_by_label("Time zone").fill("America/Vancouver")
        page.evaluate(DROP, ["monday.csv", nights().decode()])
        expect(page.locator("#outcomes")).to_contain_text("monday.csv: subject p7, 2,040 epochs")
        expect(page.locator("#subjects")).to_contain_text("Mon 6 Jan 2025, 23:00 to 07:00")
        page.get_by_role("link", name="asleep").click()
        expect(page.get_by_role("slider", name="Lights out")).to_have_text("23:00")
        expect(figure(page, "time_in_bed_s")).to_have_text("8 h 00")

        drag(page, 0, 1.5)
        expect(figure(page, "time_in_bed_s")).to_have_text("6 h 30was 8 h 00")
        settle(page)
        page.goto("about:blank")
    with serving(home) as site:
        open_night(page, site, "p7", "2025-01-06")
        expect(page.get_by_role("slider", name="Lights out")).to_have_text("00:30")
        expect(figure(page, "time_in_bed_s")).to_have_text("6 h 30")
        page.get_by_role("button", name="Undo", exact=True).click()
        expect(figure(page, "time_in_bed_s")).to_have_text("8 h 00was 6 h 30")
        expect(page.get_by_role("slider", name="Lights out")).to_have_text("23:00")
        settle(page)
        page.goto("about:blank")


def test_the_queue_is_worked_through_by_keyboard(page, site):
    site.upload(nights("2025-02-03 12:00", 3, flagged=True), subject="queue")
    assert len(site.get("/api/review", subject="queue").json) == 3

    def step(*keys, then):
        press(page, *keys)
        expect(page.locator("body")).to_contain_text(then)

    page.goto(site.url("/review", subject="queue"))
    step("n", then="Night 1 of 3 to review")
    step("3", then="2 nights left to review")
    step("l", "Shift+ArrowRight", "ArrowLeft", "Enter", then="was 23:00")
    step("g", "ArrowRight", "Escape", "n", then="Night 1 of 2 to review")
    step("6", then="1 night left to review")
    step("u", then="Night 1 of 2 to review")
    step("a", then="Night 1 of 1 to review")
    step("a", then="Nothing to review")
    stored = site.get("/api/table", name="nights", subject="queue").json
    assert [(row["latency_measured"], row["checked"]) for row in stored] == [
        (False, True),
        (False, True),
        (True, False),
    ]
    assert (stored[2]["lights_out"][11:16], stored[2]["got_up"][11:16]) == ("23:09", "07:00")


def test_times_are_typed_and_off_wrist_time_is_marked(page, site):
    site.upload(nights("2025-03-03 12:00"), subject="typed", timezone="Asia/Kathmandu")
    open_night(page, site, "typed", "2025-03-03")
    page.get_by_role("button", name="Mark off-wrist").click()
    drag(page, 2, 4)
    expect(page.locator("#edits")).to_contain_text("4 Mar 2025, 01:00 to 03:00")
    expect(figure(page, "coverage_pct")).to_have_text("75%was 100%")
    settle(page)

    # On the way, got up is before lights out.
    page.locator("[name=lights_out]").fill("0815")
    page.locator("[name=got_up]").fill("10:45")
    page.keyboard.press("Enter")
    expect(page.locator("#edits")).to_contain_text("4 Mar 2025, 08:15 to 10:45")
    expect(page.get_by_role("slider", name="Lights out")).to_have_text("08:15")
    settle(page)

    page.once("dialog", lambda asked: asked.accept())
    page.locator("[name=lights_out]").fill("15.45")
    page.keyboard.press("Enter")
    expect(page.locator("#edits")).to_contain_text("3 Mar 2025, 15:45 to 10:45")


def test_an_end_can_be_moved_into_the_hour_that_came_twice(page, site):
    site.upload(nights("2025-10-25 12:00"), subject="autumn", timezone="Europe/London")
    open_night(page, site, "autumn", "2025-10-25")
    for key in ("l", "PageUp", "PageUp", "PageUp", "Enter"):
        page.keyboard.press(key)
    expect(figure(page, "time_in_bed_s")).to_contain_text("5 h 00")
    result = site.get("/api/night", subject="autumn", night="2025-10-25").json["result"]
    assert result["lights_out"] == "2025-10-26T01:00:00+00:00"


def test_the_actogram_zooms_to_seconds_in_the_subjects_time_and_shows_a_gap(page, site):
    counts = [0] * 30 + [7] * 60 + [None] * 30 + [5] * 60
    site.upload(table("2025-04-07 22:00", counts, epoch_s=1), subject="z", timezone="Europe/Rome")
    at_s = face_s(datetime(2025, 4, 7, 20, 1, 30))
    page.goto(site.url("/subject", subject="z", at=at_s))
    canvas, readout = page.locator("#actogram canvas"), page.locator("#actogram .readout")
    expect(readout).to_have_text("7 Apr 2025 12:00 to 8 Apr 2025 12:00")
    for key in "+++++":
        canvas.press(key)
    expect(readout).to_have_text("7 Apr 2025 22:01 to 7 Apr 2025 22:02")

    width, colours = canvas.bounding_box()["width"], []
    for share, words in ((0.3, r"22:01:1\d: 7 counts in 1 s"), (0.8, r"22:01:4\d: no data")):
        canvas.hover(position={"x": width * share, "y": 100})
        expect(readout).to_have_text(re.compile(words))
        pixel = "(canvas, x) => [...canvas.getContext('2d').getImageData(x, 91, 1, 1).data]"
        colours.append(canvas.evaluate(pixel, round(width * share)))
    assert colours[0] == [255] * 4 != colours[1]
    canvas.press("ArrowLeft")
    expect(readout).to_contain_text("22:00:30 to")


def test_a_refused_file_is_put_right_in_the_browser(page, site):
    data = b"Date,Time,Activity (MW counts)\n05/06/2025,10:00:00,5\n05/06/2025,10:01:00,7\n"
    page.goto(site.url("/downloads"))
    page.locator("[type=file]").set_input_files(
        {"name": "<b>.csv", "mimeType": "text/csv", "buffer": data}
    )
    expect(page.locator("#outcomes")).to_contain_text("5 June or 6 May")
    row, dialog = page.get_by_role("row").filter(has_text="<b>.csv"), page.get_by_role("dialog")

    row.get_by_role("button", name="Change").click()
    dialog.get_by_label("Dates such as").select_option("dmy")
    dialog.get_by_role("button", name="Read it again").click()
    expect(row).to_contain_text("whose it is")
    row.get_by_role("button", name="Change").click()
    dialog.get_by_label("It belongs to").fill("found")
    page.keyboard.press("Enter")
    expect(row).to_contain_text(re.compile(r"found.*5 Jun 2025, 10:00.*Stored", re.DOTALL))
    row.get_by_role("button", name="Change").click()
    dialog.get_by_role("button", name="Withdraw").click()
    expect(row).to_contain_text("Withdrawn")
    row.get_by_role("button", name="Undo withdrawal").click()
    expect(row).to_contain_text("Stored")


@pytest.mark.parametrize(("subject", "width"), [("..", 1280), ("../x/<i>p7\"'?a&b#+%41", 360)])
def test_an_open_page_shows_a_new_subject_whose_id_stays_text(page, site, subject, width):
    def check():
        settle(page)
        expect(page.locator("h1 bdi")).to_have_text(subject)
        assert page.locator("main i:not([class], [data-record])").count() == 0
        assert page.evaluate("document.documentElement.scrollWidth") <= width

    page.set_viewport_size({"width": width, "height": 800})
    page.goto(site.url("/"))
    (site.home.inbox / f"{len(subject)}.mtn").write_bytes(wearer(subject).download(0))
    page.get_by_role("link", name=subject, exact=True).click()
    check()
    page.get_by_role("link", name="Last night").click()
    expect(page.get_by_role("slider", name="Got up")).to_be_visible()
    check()
    for path in ("/downloads", "/review"):
        page.goto(site.url(path, subject=subject))
        check()
