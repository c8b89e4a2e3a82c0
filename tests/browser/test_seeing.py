import numpy as np
import pytest
from playwright.sync_api import expect

from pvlabel.thermal.palettes import screen_palettes
from tests.browser.screens import colours, go_to, on_screen, ready, showing
from tests.samples import draw, import_arrays, pixels
from tests.serving import eventually


def test_the_settings_colour_the_picture_stay_from_image_to_image_and_leave_the_readings_alone(empty, visit):
    frames = [40 + n + pixels(n) % 2 / 2 for n in range(3)]
    for frame in frames:
        frame[10, 5] += 15
    import_arrays(empty, frames)
    import_arrays(empty, [frames[0] + 20], "other")
    draw(empty, 2, frames[1] > 50)
    page = visit(empty, "?image=1")
    showing(page)
    for title, palette in screen_palettes().items():
        expect(page.get_by_label("Palette")).to_have_value(title)
        assert colours(page)[10, 5, :3].tolist() == palette[255].tolist()
        page.keyboard.press("c")
    page.keyboard.press("c")
    for name, value in (("Level", "45"), ("Span", "51")):
        page.get_by_label(name, exact=True).fill(value)
        page.keyboard.press("Enter")
    expect(page.locator(".bar")).to_have_text("70.5 °C19.5 °C")
    assert empty.status().labelled == 0

    page.goto(f"{page.app.url}/masks?image=2")
    ready(page)
    plain = colours(page)
    np.testing.assert_allclose(plain[..., 0], (frames[1] - 19.5) * 5, atol=0.51)
    page.mouse.move(*on_screen(page, 5.5, 10.5))
    healthy = frames[1].min()  # Of two clear levels, the cooler.
    reading = f"{frames[1][10, 5]:.1f} °C at 5, 10 · ΔT +{frames[1][10, 5] - healthy:.1f} K"
    for key in "jkl":
        page.keyboard.press(key)
        eventually(lambda: (colours(page) != plain).any())
        expect(page.locator(".readout")).to_have_text(reading)
        page.keyboard.press(key)
        eventually(lambda: (colours(page) == plain).all())
    expect(page.locator(".fill")).to_be_visible()
    page.keyboard.press("h")
    expect(page.locator(".fill")).to_be_hidden()

    go_to(page, "Dataset")
    tiles = page.locator(".gallery .cell")
    tiles.nth(3).locator(".picture").hover()
    expect(page.locator(".gallery .readout")).to_contain_text("°C")
    expect(page.locator(".gallery .bar")).not_to_contain_text("19.5 °C")  # Another flight is still automatic.
    np.testing.assert_array_equal(colours(page, '.cell[data-id="2"] canvas'), plain)


@pytest.mark.parametrize("size", [(1366, 768), (1920, 1080)])
def test_the_image_and_its_controls_fit_the_window(trained, visit, size):
    page = visit(trained, viewport={"width": size[0], "height": size[1]})
    for title in ("Classify", "Masks", "Review"):
        go_to(page, title)
        page.wait_for_selector(f'.st-key-{title.lower()} .screen[data-image]:not([data-image=""])')
        for part in page.locator(".screen :is(button, select, input, .picture, .count):visible").all():
            expect(part).to_be_in_viewport(ratio=0.95)
        for scroller in (page.locator(".panel"), page.get_by_test_id("stMain")):
            assert scroller.evaluate("(box) => box.scrollHeight - box.clientHeight") <= 1
