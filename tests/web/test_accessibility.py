"""Every page at a desk and on a phone: by axe-core, by keyboard and by touch."""

import re

import pytest
from axe_playwright_python.sync_playwright import Axe
from playwright.sync_api import expect

from mw8d.home.web_settings import WebSettings
from mw8d.web.context import AppContext
from mw8d.web.guard import Guard
from mw8d.web.server import application
from tests.support import rows, wearer
from tests.web.browsing import open_night, settle
from tests.web.site import nights, serving

PHONE = {"viewport": {"width": 390, "height": 844}, "has_touch": True, "is_mobile": True}
LONGEST_PX = 2000
NO_PAGES = ("/api/", "/static/", "/healthz", "/metrics", "/figure.png", "/report", "/outcomes")
DIARY = b"Date,Q3,Lights out,Got up\n2025-01-06,22:00,23:00,7:00\n"


@pytest.fixture(scope="module")
def addresses(site):
    """Of a station with something on every page."""
    site.upload(nights(number=3, flagged=True), subject="p")
    site.upload(nights("2025-02-03 12:00", 2), subject="p")
    site.upload(wearer("q").download(0), name="q.mtn")
    site.upload(nights("2025-03-03 12:00"))
    diary = site.upload(DIARY, subject="p", name="diary.csv").json["sha256"]
    site.ask("POST", "/api/import_visits", "subject,group\np,one\nq,two\n")
    site.post("drop", subject="p", night="2025-01-07", note="fever")
    site.post("check", subject="p", night="2025-01-08")
    plain = ("/", "/review", "/study", "/watches", "/downloads", "/settings", "/nowhere")
    of_one = ("/subject", "/subject/settings", "/visits", "/summary", "/actogram")
    return [
        *(site.url(path) for path in plain),
        *(site.url(path, subject="p") for path in of_one),
        site.url("/subject", subject="p", whole=1),
        site.url("/night", subject="p", night="2025-01-06", queue="visit"),
        site.url("/reading", file=diary),
    ]


@pytest.fixture
def phone(browser):
    context = browser.new_context(**PHONE)
    context.set_default_timeout(60_000)
    yield context.new_page()
    context.close()


def serious(page, within=None):
    found = Axe().run(page, within).response["violations"]
    return [
        (page.url, rule["id"], node["target"])
        for rule in found
        for node in rule["nodes"]
        if rule["impact"] in ("serious", "critical")
    ]


def test_the_pages_that_are_tried_are_all_there_are(site, addresses):
    routes = application(AppContext(None, WebSettings(), Guard(None))).router.routes()
    paths = {route.resource.canonical for route in routes if route.method == "GET"}
    pages = {path for path in paths if not (path.startswith(NO_PAGES) or path.endswith("/export"))}
    assert pages <= {address.removeprefix(site.origin).partition("?")[0] for address in addresses}


def test_every_page_fits_a_phone_and_axe_finds_nothing_serious(phone, addresses):
    found = []
    size = "[document.documentElement.scrollWidth, document.documentElement.scrollHeight]"
    for address in addresses:
        phone.set_viewport_size(PHONE["viewport"])
        phone.goto(address)
        settle(phone)
        assert not re.search(r"mw8d [a-z]+ -|`", phone.locator("main").text_content()), address
        width, height = phone.evaluate(size)
        if width > 390 or height > LONGEST_PX:
            found.append((address, width, height))
        phone.evaluate(
            "for (const d of document.querySelectorAll('details')) [d.name, d.open] = ['', true]"
        )
        assert phone.evaluate(size)[0] == 390, address
        found += serious(phone)
        phone.set_viewport_size({"width": 1280, "height": 900})
        found += serious(phone)
        for dialog in phone.locator("dialog").all():
            dialog.evaluate(
                """dialog => {
                    for (const part of dialog.querySelectorAll("h2, button"))
                        part.textContent ||= "What a script puts here";
                    dialog.showModal();
                }"""
            )
            found += serious(phone, "dialog[open]")
            dialog.evaluate("dialog => dialog.close()")
    assert found == []


def test_axe_finds_nothing_serious_on_signing_in_or_on_the_first_run(phone, home):
    with serving(home, MW8D_WEB_TOKEN=(token := "a-token-for-the-browser")) as site:
        phone.goto(site.url("/"))
        assert serious(phone) == []
        phone.get_by_label("Token").fill(token)
        phone.keyboard.press("Enter")
        expect(phone.locator("h1")).to_have_text("Subjects")
        settle(phone)
        assert serious(phone) == []
        phone.evaluate("document.querySelector('main').append(document.createElement('button'))")
        assert [rule for _, rule, _ in serious(phone)] == ["button-name"]
        phone.goto("about:blank")


def test_a_night_is_corrected_and_dropped_by_touch(phone, site):
    site.upload(nights(), subject="touch")
    open_night(phone, site, "touch", "2025-01-06")
    screen = phone.context.new_cdp_session(phone)

    def swipe(first_h, last_h):
        handles = phone.get_by_role("slider")
        handles.first.scroll_into_view_if_needed()
        boxes = [handle.bounding_box() for handle in handles.all()]
        left, right = (box["x"] + box["width"] / 2 for box in boxes)
        for kind, hours in (("Start", [first_h]), ("Move", [last_h]), ("End", [])):
            points = [{"x": left + (right - left) * h / 8, "y": boxes[0]["y"] + 150} for h in hours]
            screen.send("Input.dispatchTouchEvent", {"type": f"touch{kind}", "touchPoints": points})

    phone.get_by_role("button", name="Sleep efficiency").tap()
    expect(phone.locator("#meaning")).to_be_in_viewport(ratio=0.99)
    phone.get_by_role("button", name="Drop").tap()
    phone.get_by_label("Reason").fill("travel")
    phone.get_by_role("button", name="Drop the night").tap()
    expect(phone.locator("#head")).to_contain_text("It was dropped")
    assert rows(site.home, "nights", "touch")[0]["dropped"]

    # The taps come first, as one that follows a flick only stops it.
    settle(phone)
    phone.get_by_role("button", name="Mark off-wrist").tap()
    swipe(4, 6)
    expect(phone.locator("#edits")).to_contain_text(re.compile(r"0[23]:\d\d to 0[45]:\d\d"))
    settle(phone)
    swipe(0, 2)
    expect(phone.locator("#edits")).to_contain_text(re.compile(r"0[01]:\d\d to 07:00"))


def test_a_visit_is_renamed_by_keyboard_alone(page, site):
    site.upload(nights(number=2), subject="keys")
    page.goto(site.url("/subject", subject="keys"))

    def tab_to(words):
        settle(page)
        for _ in range(30):
            page.keyboard.press("Tab")
            if page.evaluate("document.activeElement.textContent").strip() == words:
                return page.keyboard.press("Enter")
        pytest.fail(f"Tab does not reach {words}")

    tab_to("Arrange visits")
    expect(page.locator("h1")).to_contain_text("visits")
    tab_to("Change")
    page.keyboard.press("Control+a")
    page.keyboard.type("baseline\n")
    expect(page.locator("#list")).to_contain_text("baseline")
