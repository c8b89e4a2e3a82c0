import csv
import re

import numpy as np
import pytest
from playwright.sync_api import expect

from pvlabel.demo import add_plant, open_demo
from pvlabel.plant.outlines import centre
from pvlabel.store.pool import Task
from pvlabel.synthetic.plant import in_visible
from tests.browser.screens import saved
from tests.plant.mosaics import box, north_up, plant_c, write
from tests.samples import query


def on_map(page, x, y, number=0):
    """Return where a point of the scene is in the window, once the map has come to rest."""
    script = """async (canvas) => {
        const state = () => `${canvas.dataset.window} ${Object.values(canvas.getBoundingClientRect().toJSON())}`;
        for (let before; before !== state(); ) {
            before = state();
            window.dispatchEvent(new Event("resize")); // A message above the map may have come or gone.
            for (const _ of "123") await new Promise(requestAnimationFrame);
        }
        return [canvas.dataset.window, canvas.getBoundingClientRect().toJSON()];
    }"""
    window, place = page.locator("canvas.map").nth(number).evaluate(script)
    left, top, right, _ = map(float, window.split())
    scale = place["width"] / (right - left)
    return place["x"] + (x - left) * scale, place["y"] + (y - top) * scale


def click(page, *points, number=0):
    for point in points:
        page.mouse.click(*on_map(page, *point, number))


def drag(page, start, end):
    page.mouse.move(*on_map(page, *start))
    page.mouse.down()
    page.mouse.move(*on_map(page, *end), steps=2)
    page.mouse.up()


def count_is(page, text):
    expect(page.locator(".count")).to_have_text(text)


def test_the_demo_plant_goes_from_its_orthomosaic_to_a_report(visit, tmp_path):
    workspace = open_demo(tmp_path / "demo")
    planted = add_plant(workspace)
    page = visit(workspace, "plant")
    count_is(page, "0 modules")
    page.keyboard.press("p")
    expect(page.get_by_text("1 template")).to_be_visible()
    page.keyboard.press("Enter")
    count_is(page, re.compile(r"^\d{3} modules"))
    assert len(workspace.plant.modules()) == pytest.approx(len(planted), abs=2)

    page.keyboard.press("Home")
    page.keyboard.press("g")
    for point in [(200, 200), (500, 500), (800, 800), (1100, 1100), (1100, 200)]:
        expect(page.get_by_role("button", name="Enter Align")).to_be_disabled()
        if point == (1100, 200):
            expect(page.locator(".residual")).to_contain_text(re.compile("collinear.*Spread them out"))
        click(page, point)
        click(page, in_visible(point), number=1)
    expect(page.locator(".residual")).to_contain_text("Residual (RMS): 0.")
    page.keyboard.press("Enter")
    expect(page.get_by_text(re.compile(r"Aligned, with a residual of 0\..* modules paired"))).to_be_visible()
    expect(page.get_by_text("Aligned by 5 pairs")).to_be_visible()

    page.keyboard.press("i")
    page.get_by_label("Above").fill("20")
    page.get_by_label("Below").fill("-20")
    page.keyboard.press("Enter")
    hot = [module for module in workspace.plant.modules() if module.neighbours_delta_t_k > 20]
    expect(page.locator(".tally")).to_contain_text(f"{len(hot)} suspects among")
    page.get_by_role("button", name="to the queue").click()
    expect(page.locator(".notice")).to_contain_text("went to the front")
    assert "above +20.0 K" in workspace.queue.peek(Task.CLASSIFY, 1)[0].reason

    click(page, centre(next(module for module in planted if module.class_name == "Hot-Spot").corners))
    opened = page.wait_for_selector('.module[data-image]:not([data-image=""])').get_attribute("data-image")
    expect(page.locator(".module .photo")).to_be_visible()
    page.keyboard.press("5")
    saved(page)
    page.get_by_label("Colour by").select_option("Class")
    expect(page.locator(".key")).to_contain_text("Hot-Spot1")

    page.get_by_role("tab", name="Report").click()
    for name, file in (("CSV", "report.csv"), ("PDF", "report.pdf")):
        with page.expect_download() as download:
            page.get_by_role("button", name=name, exact=True).click()
        download.value.save_as(tmp_path / file)
    first = next(csv.DictReader((tmp_path / "report.csv").read_text("utf-8-sig").splitlines()))
    assert (first["class"], first["file"], first["id"]) == ("Hot-Spot", "synthetic-thermal.tif", opened)
    assert (tmp_path / "report.pdf").read_bytes().startswith(b"%PDF")


def test_refusals_give_their_remedy_and_outlines_are_edited_by_hand(empty, visit, tmp_path):
    name = "<i>roof **1**.tif"
    gray = write(tmp_path / "gray.tif", (plant_c() * 4).astype(np.uint8), crs=None).read_bytes()
    page = visit(empty, "plant")
    page.locator("input[type=file]").set_input_files({"name": name, "mimeType": "image/tiff", "buffer": gray})
    add = page.get_by_test_id("stForm").get_by_role("button", name="Add", exact=True)
    add.click()
    expect(page.get_by_text("no coordinate system. Name the one that it was made in, such as EPSG")).to_be_visible()
    page.get_by_label("Coordinate system").fill("EPSG:32633")
    add.click()
    count_is(page, "0 modules")
    expect(page.locator(".caption")).to_contain_text(empty.plant.scenes()[0].file)

    page.get_by_role("button", name="Dismiss").click()
    drag(page, (100, 140), (120, 176))
    page.keyboard.press("Enter")
    expect(page.get_by_text(re.compile("matches nothing.*Draw"))).to_be_visible()

    page.keyboard.press("a")
    click(page, *box(20, 20))
    count_is(page, "1 module")
    page.keyboard.press("m")
    click(page, (30, 38))
    drag(page, (30, 38), (74, 38))
    expect(page.locator(".notice")).to_have_text("Outline moved.")
    assert np.array(empty.plant.modules()[0].corners) == pytest.approx(np.array(box(64, 20)), abs=1)
    page.keyboard.press("Delete")
    count_is(page, "0 modules")
    page.keyboard.press("z")
    count_is(page, "1 module")
    page.keyboard.press("i")
    click(page, (74, 38))
    expect(page.locator(".figures")).to_contain_text("gray")
    assert not re.search("°C|ΔT|Severity", page.locator(".plant").text_content())

    far = write(tmp_path / "far.tif", np.full((3, 99, 99), 90, np.uint8), transform=north_up(6e5, 46e5, 0.05, 0.05))
    page.get_by_role("tab", name="Add").click()
    expect(paths := page.get_by_role("radio", name="A path on this machine")).to_have_count(2)
    paths.last.click()
    page.get_by_label("The visible-light GeoTIFF").fill(str(far))
    page.get_by_role("button", name="Attach").click()
    expect(page.get_by_text("do not overlap. Choose the visible-light orthomosaic of the same")).to_be_visible()
    assert query(empty, "FROM alignments") == []
