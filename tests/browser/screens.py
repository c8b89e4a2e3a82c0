"""What an expert does on the two labelling screens."""

from playwright.sync_api import TimeoutError as PlaywrightTimeout
from playwright.sync_api import expect

from tests.serving import eventually


def go_to(page, title):
    page.get_by_role("link", name=title).click()


def choose(page, title, option):
    """Pick from a select box. Its list closes if the page scrolls, as it may while charts still load."""

    def picked():
        try:
            page.get_by_role("combobox", name=title).first.click()
            page.get_by_role("option", name=option, exact=True).click(timeout=3000)
        except PlaywrightTimeout:
            page.keyboard.press("Escape")
            return False
        return True

    eventually(picked)


def showing(page):
    """Wait for an image, and return its id."""
    return int(page.wait_for_selector('.screen[data-image]:not([data-image=""])').get_attribute("data-image"))


def saved(page):
    expect(page.locator(".saving")).to_have_text("Saved")


def ready(page):
    """Wait until the mask can be drawn on, and return its image's id."""
    return int(page.wait_for_selector('.screen[data-ready="true"]').get_attribute("data-image"))


def press(page, *keys):
    for key in keys:
        page.keyboard.press(key)
    return ready(page)


def on_screen(page, x, y):
    """Return where the point (x, y), in frame pixels, is in the window."""
    box = page.locator(".picture").bounding_box()
    zoom = box["width"] / int(page.locator(".picture canvas").first.get_attribute("width"))
    return box["x"] + x * zoom, box["y"] + y * zoom


def drag(page, start, *points):
    page.mouse.move(*on_screen(page, *start))
    page.mouse.down()
    for point in points:
        page.mouse.move(*on_screen(page, *point), steps=4)
    page.mouse.up()


def polygon(page, *corners):
    for corner in (*corners, corners[0]):
        page.mouse.click(*on_screen(page, *corner))
