"""What an expert does on the labelling screens."""

import numpy as np
from playwright.sync_api import TimeoutError as PlaywrightTimeout
from playwright.sync_api import expect

from pvlabel.labelling.masks import decode_mask
from tests.samples import query
from tests.serving import eventually


def sign_in(page, name, password):
    page.get_by_label("Name", exact=True).fill(name)
    page.get_by_label("Password", exact=True).fill(password)
    page.get_by_role("button", name="Sign in", exact=True).click()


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
    box = page.locator(".cells .picture").first.bounding_box()
    zoom = box["width"] / int(page.locator(".cells .picture canvas").first.get_attribute("width"))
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


def click(page, x, y):
    page.mouse.click(*on_screen(page, x, y))


def save_mask(page, key="Enter"):
    """Save, wait for the commit, and return the image's id."""
    image_id = ready(page)

    def left():  # A key that follows a save too closely is taken for a bounce.
        page.keyboard.press(key)
        return page.locator(".screen").get_attribute("data-image") != str(image_id)

    eventually(left, timeout_s=5)
    saved(page)
    return image_id


def stored_masks(workspace, image_id):
    return [decode_mask(row["png"]) for row in query(workspace, "FROM masks WHERE image_id = ? ORDER BY id", image_id)]


def colours(page, selector=".cells .picture canvas"):
    """Return what a canvas shows, as rows by columns by RGBA."""
    script = "(c) => [c.height, c.width, [...c.getContext('2d').getImageData(0, 0, c.width, c.height).data]]"
    height, width, values = page.locator(selector).first.evaluate(script)
    return np.array(values, np.uint8).reshape(height, width, 4)
