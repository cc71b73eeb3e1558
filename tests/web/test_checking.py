"""Checking nights in a real browser, and the slips that it must not let through."""

import re
from contextlib import contextmanager

from playwright.sync_api import expect

from tests.support import minutes_from, routine, rows, table_at, wait_for
from tests.web.browsing import drag, figure, open_night, press, settle
from tests.web.site import nights

FIRST, SECOND = "2025-01-06", "2025-01-07"


def result(site, subject, night=FIRST):
    return site.get("/api/night", subject=subject, night=night).json["result"]


def ends(site, subject, night=FIRST):
    return [result(site, subject, night)[end][11:16] for end in ("lights_out", "got_up")]


def standing(site, subject):
    edits = site.get("/api/edits", subject=subject).json
    return [edit["action"] for edit in edits if not edit["undone"]]


@contextmanager
def held_back(page, route, answer=None):
    """The first request to the route waits for the block's end. `answer` stands in for mw8d's."""
    held = []
    page.route(f"**/api/{route}", lambda request: held.append(request), times=1)
    yield
    # Playwright calls a handler only during a call of its own.
    wait_for(lambda: page.wait_for_timeout(1) or held)
    if answer:
        held[0].fulfill(json=answer)
    else:
        held[0].continue_()


def test_a_visit_is_stepped_through_and_each_decision_has_the_scorers_initials(page, site):
    site.upload(nights(number=3), subject="steps")
    before = rows(site.home, "nights", "steps")
    page.goto(site.url("/subject", subject="steps"))
    page.get_by_label("Your initials").press_sequentially("<aÅ>")
    page.get_by_role("link", name="Check every night").click()
    expect(page.locator("#head")).to_contain_text("Night 1 of 3")
    with held_back(page, "check"):
        press(page, "a", "a")
    expect(page.locator("#head")).to_contain_text("1 of 3 nights checked")
    expect(page.locator("#head")).to_contain_text("Night 2 of 3")
    press(page, "d")
    page.keyboard.type("<b>fever")
    page.keyboard.press("Enter")
    expect(page.locator("#head")).to_contain_text("Night 3 of 3")
    press(page, "p")
    expect(page.locator("#head")).to_contain_text(
        re.compile(r"Left out of averages It was dropped\. By <aÅ>: <b>fever\.")
    )
    press(page, "n")
    expect(page.locator("#head")).to_contain_text("Night 3 of 3")
    press(page, "a")
    expect(page.locator("#usual")).to_contain_text("2 of 3 nights checked, 1 dropped")
    expect(figure(page, "actual_sleep_s")).to_contain_text("2 nights")
    expect(figure(page, "sleep_latency_s")).to_contain_text("not measured")

    after = rows(site.home, "nights", "steps")
    for name in ("rest_source", "latency_measured", "lights_out", "got_up"):
        assert [row[name] for row in after] == [row[name] for row in before]
    decided = [(d["decision"], d["decided_by"]) for d in rows(site.home, "decisions", "steps")]
    assert decided == [("checked", "<aÅ>"), ("dropped", "<aÅ>"), ("checked", "<aÅ>")]


def test_only_a_visits_doubtful_nights_are_stepped_through(page, site):
    site.upload(nights(number=3), subject="doubt")
    site.post("exclude", subject="doubt", start="2025-01-08T02:00", stop="2025-01-08T03:00")
    page.goto(site.url("/subject", subject="doubt"))
    page.get_by_role("link", name="Check the 1 doubtful").click()
    expect(page.locator("h1")).to_contain_text("7 Jan")
    expect(page.locator("#head")).to_contain_text("Left out of averages Only 87.5%")
    press(page, "a")
    expect(page.locator("#usual")).to_contain_text("1 of 3 nights checked")
    assert "Left out of averages" not in site.get("/night", subject="doubt", night=FIRST).text
    assert "Left out of averages" in site.get("/night", subject="doubt", night=SECOND).text
    site.post("set_visit", subject="doubt", visit="1", **{"from": SECOND})
    assert "In no visit" in site.get("/night", subject="doubt", night=FIRST).text


def test_an_automatic_lights_out_stays_so_until_it_is_moved(page, site):
    site.upload(nights(), subject="auto")
    automatic = result(site, "auto")["lights_out_source"]
    open_night(page, site, "auto", FIRST)
    for keys, source, measured in (
        (["g", "PageDown", "Enter"], f"{automatic}+manual", False),
        (["l", "ArrowLeft", "Enter"], "manual", True),
        (["5"], "risa_bm+manual", False),
        (["d", "x", "Enter"], "risa_bm+manual", False),
        (["a"], "risa_bm+manual", False),
    ):
        press(page, *keys)
        settle(page)
        found = result(site, "auto")
        assert (found["rest_source"], found["latency_measured"]) == (source, measured), keys
    assert found["checked"]


def test_u_undoes_only_what_was_done_on_this_night(page, site):
    site.upload(nights(number=2), subject="undo")
    open_night(page, site, "undo", FIRST)
    page.get_by_role("textbox", name="Off-wrist from").fill("06:00")
    page.get_by_role("textbox", name="Off-wrist until").fill("06:20")
    page.keyboard.press("Enter")
    expect(page.locator("#edits")).to_contain_text("7 Jan 2025, 06:00 to 06:20")
    page.locator("h1").click(position={"x": 150, "y": 5})
    # The first U comes before the next night's page does.
    press(page, "n", "u")
    expect(page.locator("h1")).to_contain_text("7 Jan")
    press(page, "u")
    expect(page.locator("#toast")).to_contain_text("Nothing that was done on this night")
    assert standing(site, "undo") == ["exclude"]

    press(page, "p")
    expect(page.locator("h1")).to_contain_text("6 Jan")
    with held_back(page, "rest"):
        press(page, "l", "PageUp", "Enter", "u")
    expect(page.locator("#toast")).to_contain_text("as it was before")
    assert standing(site, "undo") == ["exclude"]
    press(page, "u")
    expect(page.locator("#toast")).to_contain_text("The exclusion is undone")
    assert standing(site, "undo") == []


def test_what_is_done_during_a_save_is_saved_after_it_and_before_leaving(page, site):
    site.upload(nights(number=2), subject="quick")
    page.goto(site.url("/night", subject="quick", night=FIRST, queue="visit"))
    expect(page.get_by_role("slider", name="Got up")).to_be_visible()
    with held_back(page, "rest"):
        drag(page, 0, 1)
        expect(page.locator("#toast")).to_have_text("Saving…")
        drag(page, 8, 4)
        expect(page.get_by_role("slider", name="Got up")).to_have_text(re.compile("03:(29|30|31)"))
        dragged = page.get_by_role("slider").all_inner_texts()
        page.keyboard.press("a")
        page.keyboard.press("n")
    expect(page.locator("h1")).to_contain_text("7 Jan")
    assert ends(site, "quick") == dragged
    assert standing(site, "quick") == ["rest", "rest", "check"]
    assert result(site, "quick")["checked"]


def test_a_night_is_neither_accepted_nor_left_after_its_change_failed(page, site):
    site.upload(nights(number=2), subject="fails")
    page.goto(site.url("/night", subject="fails", night=FIRST, queue="visit"))
    with held_back(page, "rest", {"error": "The disk is full."}):
        press(page, "l", "PageUp", "Enter", "a", "n")
    expect(page.locator("#toast")).to_have_text("The disk is full.")
    settle(page)
    expect(page.locator("h1")).to_contain_text("6 Jan")
    assert standing(site, "fails") == []


def test_an_unsaved_change_is_never_left_without_a_question(page, site):
    site.upload(nights(number=2), subject="leave")
    open_night(page, site, "leave", FIRST)
    press(page, "g", "PageDown", "n")
    page.get_by_role("button", name="Stay here").click()
    expect(page.locator("#unsaved")).to_have_text("Not saved yet")

    with page.expect_event("dialog") as asked:
        page.evaluate("setTimeout(() => location.reload())")
    assert asked.value.type == "beforeunload"
    asked.value.dismiss()

    press(page, "n", "Enter")
    expect(page.locator("h1")).to_contain_text("7 Jan")
    assert ends(site, "leave") == ["23:00", "06:00"]

    settle(page)
    page.get_by_role("textbox", name="Nap from").fill("14:00")
    page.get_by_role("link", name="Review").click()
    page.get_by_role("button", name="Discard it").click()
    expect(page.locator("h1")).to_contain_text("Nights to review")
    assert standing(site, "leave") == ["rest"]


def test_times_are_24_hour_in_an_american_browser_and_a_slip_is_questioned(page, site):
    site.upload(nights(), subject="us")
    open_night(page, site, "us", FIRST)
    assert page.evaluate("navigator.language") == "en-US"
    typed, questions = page.get_by_role("textbox", name="Lights out"), []
    expect(typed).to_have_value("23:00")
    page.on("dialog", lambda asked: (questions.append(asked.message), asked.dismiss()))
    with page.expect_event("dialog"):
        for text in ("11:17 PM", "24:17", "11:17"):
            typed.fill(text)
            typed.press("Enter")
    assert questions == ["19.7 hours in bed is unlikely. Save it anyway?"]
    typed.clear()
    typed.press_sequentially("017")
    typed.press("Enter")
    expect(page.locator("#edits")).to_contain_text("7 Jan 2025, 00:17 to 07:00")
    settle(page)
    assert standing(site, "us") == ["rest"]

    times = {"lights_out": "2025-01-06T13:00", "got_up": "2025-01-07T07:00"}
    site.post("rest", subject="us", confirm=True, **times)
    expect(typed).to_have_value("13:00")
    with page.expect_event("dialog"):
        page.get_by_role("button", name="Accept").click()
    assert questions[1:] == ["18.0 hours in bed is unlikely. Accept it anyway?"]
    assert "confirm it" in site.post("check", subject="us", night=FIRST).error[1]
    assert not result(site, "us")["checked"]


def test_a_nap_is_added_moved_and_removed(page, site):
    times = minutes_from("2025-01-06 12:00", 2040)
    counts, lux = routine(times)
    counts[120:145] = [0] * 25
    site.upload(table_at(times, counts, lux), subject="nap")
    open_night(page, site, "nap", FIRST)
    listed = page.locator("#naps")

    def give(start, stop):
        page.get_by_role("textbox", name="Nap from").fill(start)
        page.get_by_role("textbox", name="Nap until").fill(stop)
        page.keyboard.press("Enter")

    site.post("exclude", subject="nap", start="2025-01-06T17:00", stop="2025-01-06T18:00")
    give("1710", "1730")
    expect(page.locator("#toast")).to_contain_text("not among the naps")
    settle(page)
    give("1400", "1425")
    expect(listed).to_contain_text("Mon 6 Jan, 14:00 to 14:25")
    settle(page)
    page.get_by_role("button", name=re.compile("^Move the nap from")).click()
    give("1405", "1425")
    expect(listed).to_contain_text("14:05 to 14:25")
    assert [f"{nap['start']:%H:%M}" for nap in rows(site.home, "naps", "nap")] == ["14:05"]
    page.get_by_role("button", name="Remove the nap").click()
    expect(listed).to_contain_text("None from")
    press(page, "u")
    expect(listed).to_contain_text("14:05 to 14:25")


def test_a_decision_that_cannot_be_meant_is_refused(site):
    site.upload(nights(), subject="no")
    for route, values, status, words in (
        ("check", {"night": FIRST, "lights_out": "2025-01-06T22:00"}, 400, "have changed"),
        ("check", {"night": "2025-03-01"}, 400, "no result"),
        ("check", {"night": FIRST, "by": "x" * 65}, 400, "64 printable"),
        ("drop", {"night": FIRST, "note": " "}, 400, "reason"),
        ("nap", {}, 400, '"start" is missing'),
        ("nap", {"at": "2025-01-06T15:00"}, 404, "no nap"),
        ("nap", {"start": "2025-01-06T22:00", "stop": "2025-01-06T23:30"}, 400, "overlaps"),
    ):
        found = site.post(route, subject="no", **values).error
        assert (found[0], words in found[1], "`mw8d" in found[1]) == (status, True, False), found
    assert standing(site, "no") == []
