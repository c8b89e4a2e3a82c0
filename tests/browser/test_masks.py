import numpy as np
import pytest
from playwright.sync_api import expect

from pvlabel.labelling.masks import decode_mask, empty_mask
from tests.browser.screens import click, drag, on_screen, polygon, press, ready, save_mask, saved, stored_masks
from tests.samples import draw, fill, import_arrays, pixels, query


@pytest.mark.parametrize("pixel_ratio", [1, 2])
def test_every_shape_lands_on_exactly_its_pixels_at_zoom_1_and_4_on_a_module_and_a_frame(empty, visit, pixel_ratio):
    import_arrays(empty, [pixels(n, shape) / 10 for n, shape in enumerate([(40, 24)] * 2 + [(512, 640)] * 2)])
    page = visit(empty, "masks", device_scale_factor=pixel_ratio)
    ready(page)
    press(page, "[")
    for image_id, zoom, (x, y) in ((1, 1, (9, 15)), (2, 4, (9, 15)), (3, 1, (601, 37)), (4, 4, (431, 317))):
        page.goto(f"{page.app.url}/masks?image={image_id}")
        assert ready(page) == image_id
        whole = page.locator(".picture").bounding_box()["width"]
        page.mouse.move(*on_screen(page, x + 3, y + 4))
        if zoom == 4:
            press(page, "+", "+")
            page.mouse.down(button="right")
            page.mouse.move(*on_screen(page, x + 3.3, y + 4.4))
            page.mouse.up(button="right")
        assert page.locator(".picture").bounding_box()["width"] == pytest.approx(zoom * whole, abs=0.1)

        press(page, "1", "b")
        drag(page, (x + 0.5, y + 0.5), (x + 5.5, y + 0.5))
        press(page, "r")
        drag(page, (x + 6, y + 4), (x + 1, y + 2))
        press(page, "2", "p")
        for corner in ((x, y + 5), (x + 6, y + 5), (x + 6, y + 8), (x, y + 8)):
            click(page, *corner)
        press(page, "e")
        drag(page, (x + 3.5, y + 0.5), (x + 3.5, y + 6.5))

        image = empty.image(image_id)
        wanted = empty_mask(image.height, image.width)
        part = wanted[y:, x:]
        part[0, :6], part[2:4, 1:6], part[5:8, :6], part[:7, 3] = 1, 1, 2, 0
        expect(page.locator(".areas")).to_have_text("Hotspot 13 px, snail trail 16 px")
        np.testing.assert_array_equal(stored_masks(empty, save_mask(page)), [wanted])


def test_a_stroke_ended_0_50_and_200_ms_before_save_is_stored_and_stays_off_the_next_image(empty, visit):
    fill(empty, 6)
    page = visit(empty, "masks")
    rows = {}
    for row, pause_ms in ((5, 0), (15, 50), (25, 200)):
        rows[ready(page)] = row
        drag(page, (5.5, row + 0.5), (15.5, row + 0.5))
        page.wait_for_timeout(pause_ms)
        page.keyboard.press("Enter")
        expect(page.locator(".areas")).to_have_text("The mask is empty.")

    rows[ready(page)] = 35  # Here Save even comes before the stroke has ended.
    page.mouse.move(*on_screen(page, 5.5, 35.5))
    page.mouse.down()
    page.keyboard.press("Enter")
    page.mouse.move(*on_screen(page, 15.5, 35.5))
    page.mouse.up()
    untouched = save_mask(page)
    assert len(rows) == 4
    for image_id, row in rows.items():
        wanted = empty_mask(40, 24)
        wanted[row - 1 : row + 2, 4:17] = 1
        np.testing.assert_array_equal(stored_masks(empty, image_id), [wanted])
    np.testing.assert_array_equal(stored_masks(empty, untouched), [empty_mask(40, 24)])


def test_a_large_mask_is_saved_with_no_pixel_changed_and_edited_at_its_own_resolution(empty, visit):
    fill(empty, 2, shape=(512, 640))
    mask = np.kron(pixels(0, (16, 20)) % 3, np.ones((32, 32), np.uint8))
    mask[::17, ::15] = 2
    draw(empty, 1, mask, "other")
    page = visit(empty, "masks?image=1")
    assert save_mask(page) == 1
    page.keyboard.press("a")
    expect(page.locator(".screen")).to_have_attribute("data-image", "1")
    press(page, "p")
    polygon(page, (100, 100), (300, 100), (300, 200), (100, 200))
    save_mask(page)

    edited = mask.copy()
    edited[100:200, 100:300] = 1
    np.testing.assert_array_equal(stored_masks(empty, 1), [mask, mask, edited])


def test_a_draft_comes_back_after_a_reload_a_dropped_connection_and_a_restart(empty, visit):
    fill(empty, 3)
    page = visit(empty, "masks")
    image_id, areas = ready(page), page.locator(".areas")
    click(page, 8.5, 8.5)
    press(page, "2", "p")
    for corner in ((4, 20), (10, 20), (10, 24)):
        click(page, *corner)
    page.reload()
    assert ready(page) == image_id
    click(page, 4, 24)  # The polygon was still open.
    expect(areas).to_have_text("Hotspot 9 px, snail trail 24 px")

    page.app.kill()
    page.wait_for_timeout(8000)  # By now Streamlit has put its connection dialog over the page.
    press(page, "1", "b")
    click(page, 18.5, 30.5)
    expect(page.locator(".saving")).to_contain_text("not saved yet")
    page.goto("about:blank")
    page.app.start()
    page.goto(f"{page.app.url}/masks")
    assert ready(page) == image_id
    expect(areas).to_have_text("Hotspot 18 px, snail trail 24 px")
    page.goto("about:blank")

    elsewhere = visit(empty, f"masks?image={image_id}")
    ready(elsewhere)
    press(elsewhere, "Control+z", "Control+z")
    expect(elsewhere.locator(".areas")).to_have_text("Hotspot 9 px, snail trail 0 px")
    press(elsewhere, "Control+y")
    expect(elsewhere.locator(".areas")).to_have_text("Hotspot 9 px, snail trail 24 px")
    assert empty.status().masked == 0
    save_mask(elsewhere)
    assert (empty.status().masked, query(empty, "FROM drafts")) == (1, [])


def test_the_temperature_tools_and_the_figures_of_each_region(empty, visit):
    frame = np.full((40, 24), 40.0)
    frame[4:11, 4:11], frame[6:9, 6:9], frame[7, 7] = 43.5, 48, 62.5
    frame[20:22, 15:18], frame[30:32, 3:5], frame[35, 20] = 52, 46, 70
    import_arrays(empty, [frame, frame + 1])
    page = visit(empty, "masks?image=1")
    ready(page)
    press(page, "g")
    click(page, 7.5, 7.5)
    regions = page.locator(".region")
    expect(regions).to_have_text(["149 px62.5 °C+22.5 Khigh"])
    page.get_by_label("Tool size or threshold").fill("5")
    expect(regions).to_have_text(["19 px62.5 °C+22.5 Khigh"])
    click(page, 20.5, 3.5)
    expect(page.locator(".notice")).to_contain_text("only +0.0 K")

    press(page, "i")
    drag(page, (1, 15), (23, 34))
    page.get_by_label("Tool size or threshold").fill("46")
    expect(regions).to_have_text(["19 px62.5 °C+22.5 Khigh", "26 px52.0 °C+12.0 Kmedium", "34 px46.0 °C+6.0 Klow"])
    press(page, "w")
    click(page, 3.5, 30.5)
    press(page, "d")
    click(page, 16.5, 20.5)
    press(page, "Shift+Digit5")
    save_mask(page)

    wanted = empty_mask(40, 24)
    wanted[6:9, 6:9], wanted[30:32, 3:5] = 1, 2
    np.testing.assert_array_equal(stored_masks(empty, 1), [wanted])
    assert query(empty, "SELECT image_id, class_id FROM current_labels") == [{"image_id": 1, "class_id": 5}]


def test_a_module_is_cut_by_its_corners_and_shown_with_its_place_and_its_neighbours(empty, visit):
    frame = np.full((256, 336), 20.0)
    frame[50:130, 100:150], frame[50:130, 160:210], frame[52:56, 102:106] = 40, 44, 55
    import_arrays(empty, [frame])
    empty.modules.cut(1, [(160, 50), (210, 50), (210, 130), (160, 130)])
    page = visit(empty, "masks?image=1")
    ready(page)
    press(page, "r")
    drag(page, (102, 52), (106, 56))
    expect(page.locator(".region")).to_contain_text("≈")
    press(page, "o")
    for corner in ((100, 50), (100, 130), (150, 130), (150, 50)):
        click(page, *corner)
    expect(page.locator(".region")).to_have_text("116 px55.0 °C+15.0 Kmedium")

    page.goto(f"{page.app.url}/?image=3")
    expect(page.locator(".place")).to_contain_text("Its place in 001.npy")
    whole = page.locator(".place .picture").first
    expect(whole.locator(".outline")).to_have_count(2)
    own, box = whole.locator(".own").evaluate("(shape) => shape.getAttribute('points')"), whole.bounding_box()
    assert [round(float(number)) for number in own.split(",")] == [100, 50, 150, 50, 150, 130, 100, 130]
    page.mouse.move(box["x"] + box["width"] * 185 / 336, box["y"] + box["height"] * 90 / 256)
    expect(page.locator(".readout")).to_contain_text("44.0 °C")


def test_the_suggestion_is_accepted_with_one_key_and_held_out_images_get_neither_it_nor_the_doubt(trained, visit):
    sql = """SELECT id, mask_png FROM images JOIN predictions ON image_id = id
             WHERE id > 100 AND model_id = 'segmenter-1' AND (split = 'train') = ?
             ORDER BY octet_length(mask_png) DESC"""
    suggested, held_out = (query(trained, sql, train)[0] for train in (True, False))
    page = visit(trained, f"masks?image={suggested['id']}")
    ready(page)
    before = page.locator(".picture").screenshot()
    press(page, "u")
    expect(page.locator(".doubt")).to_be_visible()
    assert page.locator(".picture").screenshot() != before
    click(page, 2.5, 2.5)
    assert press(page, "m") == suggested["id"]  # With strokes, it asks before it drops them.
    save_mask(page, "m")
    np.testing.assert_array_equal(stored_masks(trained, suggested["id"]), [decode_mask(suggested["mask_png"])])
    assert query(trained, "SELECT model_id FROM masks WHERE author = 'expert'") == [{"model_id": "segmenter-1"}]

    assert decode_mask(held_out["mask_png"]).any()
    page.goto(f"{page.app.url}/masks?image={held_out['id']}")
    expect(page.locator(".areas")).to_have_text("The mask is empty.")
    expect(page.locator(".doubt")).to_be_hidden()
    click(page, 5.5, 5.5)
    assert press(page, "n", "Control+z") == held_out["id"]
    expect(page.locator(".areas")).to_contain_text("Hotspot 9 px")
    press(page, "n", "n")
    saved(page)
    assert not np.any(stored_masks(trained, held_out["id"])[0])
