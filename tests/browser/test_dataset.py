import numpy as np
from playwright.sync_api import expect

from tests.browser.screens import choose, go_to, ready, saved, showing
from tests.samples import classes_by_file, folder_of, label, npy, picture, pixels, query


def thumbnails(page):
    return page.locator(".gallery .cell")


def test_thumbnails_are_filtered_and_open_in_both_editors(empty, visit, tmp_path):
    frames = {f"{n:02}.npy": npy(pixels(n) / 255 + np.float32(30 + n)) for n in range(1, 31)}
    empty.importer.import_paths([folder_of(tmp_path / "roof", frames)], "lead")
    empty.labels.record([label(3, 2), label(28, 2), label(29, 8)])
    page = visit(empty, "dataset")
    expect(thumbnails(page)).to_have_count(24)
    choose(page, "Class", "Cell")
    expect(thumbnails(page)).to_have_count(2)
    page.get_by_label("Hottest pixel from").fill("50")
    page.keyboard.press("Enter")
    expect(thumbnails(page)).to_have_count(1)
    expect(thumbnails(page)).to_contain_text("Cell · 59.0 °C")

    thumbnails(page).get_by_role("button", name="Class").click()
    assert showing(page) == 28
    expect(page.locator(".reason")).to_contain_text("expert labelled it Cell")
    page.keyboard.press("3")
    saved(page)
    assert classes_by_file(empty)["28.npy"] == "Cell-Multi"
    go_to(page, "Dataset")
    page.locator('.cell[data-id="7"]').get_by_role("button", name="Mask").click()
    assert ready(page) == 7


def test_counts_show_no_degrees_until_the_flight_is_given_a_scale(empty, visit, tmp_path):
    steps = picture(pixels(1).astype(np.uint16) + 7800)
    empty.importer.import_paths([folder_of(tmp_path / "roof", {"a.png": steps})], "lead")
    page = visit(empty)
    showing(page)
    expect(page.locator(".bar")).to_contain_text("8055 counts")
    expect(page.locator(".note")).to_contain_text("scale")
    go_to(page, "Dataset")
    expect(page.get_by_text("In roof, 1 image is not in °C")).to_be_visible()
    page.get_by_role("tab", name="Flights").click()
    page.get_by_label("Scale").locator("visible=true").fill("0.04")
    page.get_by_label("Offset").locator("visible=true").fill("-273.15")
    page.get_by_role("button", name="Apply").click()
    expect(page.get_by_text("1 image corrected.")).to_be_visible()
    go_to(page, "Classify")
    expect(page.locator(".screen:has(.panel) .bar")).to_contain_text("49.0 °C")
    assert query(empty, "SELECT author FROM corrections") == [{"author": "expert"}]
