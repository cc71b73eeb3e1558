"""Ways to use the pages in a browser."""

from playwright.sync_api import expect


def figure(page, name):
    return page.locator(f"[data-figure={name}]")


def settle(page):
    """Until its scripts have run, a page is not yet marked as busy."""
    page.wait_for_load_state()
    expect(page.locator("[aria-busy]:not(#figure)")).to_have_count(0)


def press(page, *keys):
    settle(page)
    for key in keys:
        page.keyboard.press(key)


def open_night(page, site, subject, night):
    page.goto(site.url("/night", subject=subject, night=night))
    expect(page.get_by_role("slider", name="Lights out")).to_be_visible()
    settle(page)


def drag(page, first_h, last_h):
    """Between two times, in hours after lights out, of a rest that is eight hours long."""
    boxes = [
        page.get_by_role("slider", name=end).bounding_box() for end in ("Lights out", "Got up")
    ]
    left, right = (box["x"] + box["width"] / 2 for box in boxes)
    page.mouse.move(left + (right - left) * first_h / 8, boxes[0]["y"] + 150)
    page.mouse.down()
    page.mouse.move(left + (right - left) * last_h / 8, boxes[0]["y"] + 150, steps=3)
    page.mouse.up()
