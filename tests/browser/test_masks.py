from dataclasses import replace

import numpy as np
import pytest
from playwright.sync_api import expect

from pvlabel.labelling.masks import decode_mask, empty_mask
from tests.browser.screens import drag, on_screen, polygon, press, ready
from tests.samples import fill, pixels, query
from tests.serving import eventually


def stored(workspace, image_id):
    return [decode_mask(row["png"]) for row in query(workspace, "FROM masks WHERE image_id = ? ORDER BY id", image_id)]


def save(page, key="Enter"):
    image_id = int(page.locator(".screen").get_attribute("data-image"))
    page.keyboard.press(key)
    expect(page.locator(".notice")).to_contain_text(f"Saved {image_id:03}.png")
    ready(page)
    return image_id


@pytest.mark.parametrize("pixel_ratio", [1, 2])
def test_brush_polygon_eraser_and_undo_land_on_exactly_the_pixels_shown(empty, visit, pixel_ratio):
    fill(empty, 3)
    page = visit(empty, "masks", device_scale_factor=pixel_ratio)
    ready(page)
    press(page, "[")
    drag(page, (3.5, 4.5), (12.5, 4.5))
    press(page, "2", "p")
    polygon(page, (4, 20), (16, 20), (16, 30), (4, 30))
    polygon(page, (4, 33), (16, 33), (16, 38))
    press(page, "z", "e")
    drag(page, (10.5, 2.5), (10.5, 24.5))
    drag(page, (5.5, 2.5), (5.5, 35.5))
    press(page, "Control+z")

    wanted = empty_mask(40, 24)
    wanted[4, 3:13], wanted[20:30, 4:16], wanted[2:25, 10] = 1, 2, 0
    expect(page.locator(".areas")).to_have_text("Hotspot 9 px, snail trail 115 px")
    np.testing.assert_array_equal(stored(empty, save(page)), [wanted])


def test_a_stroke_drawn_just_before_save_is_kept_and_stays_off_the_next_image(empty, visit):
    fill(empty, 5)
    page = visit(empty, "masks")
    for row, pause_ms in ((5, 0), (15, 50), (25, 200)):
        ready(page)
        drag(page, (5.5, row + 0.5), (15.5, row + 0.5))
        page.wait_for_timeout(pause_ms)
        [mask] = stored(empty, save(page))
        assert np.flatnonzero(mask.any(axis=1)).tolist() == [row - 1, row, row + 1]
    np.testing.assert_array_equal(stored(empty, save(page, "n")), [empty_mask(40, 24)])


def test_a_large_mask_is_saved_with_no_pixel_changed_and_edited_at_its_own_resolution(empty, visit):
    fill(empty, 2, shape=(512, 640))
    mask = np.kron(pixels(0, (64, 80)) % 3, np.ones((8, 8), np.uint8))
    mask[::7, ::5] = 2
    empty.drawings.save(replace(empty.drawings.open(1, "other"), base=mask), "first", 0)
    page = visit(empty, "masks?image=1")
    assert ready(page) == 1
    save(page)
    assert press(page, "a") == 1
    press(page, "p")
    polygon(page, (100, 100), (300, 100), (300, 200), (100, 200))
    save(page)

    first, unchanged, edited = stored(empty, 1)
    np.testing.assert_array_equal([first, unchanged], [mask, mask])
    assert (edited[102:198, 102:298] == 1).all()
    edited[98:202, 98:302] = mask[98:202, 98:302]  # A mouse is only exact to a screen pixel.
    np.testing.assert_array_equal(edited, mask)


def test_the_screen_shows_a_stroke_at_once_and_a_reload_brings_it_back(empty, visit):
    fill(empty, 3)
    page = visit(empty, "masks")
    image_id = ready(page)
    page.mouse.click(*on_screen(page, 8.5, 8.5))
    expect(page.locator(".areas")).to_contain_text("Hotspot 9 px")
    eventually(lambda: query(empty, "FROM drafts"))
    page.reload()
    assert ready(page) == image_id
    expect(page.locator(".areas")).to_contain_text("Hotspot 9 px")
    assert empty.status().masked == 0
