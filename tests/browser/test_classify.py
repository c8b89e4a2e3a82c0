import time

import numpy as np
from playwright.sync_api import expect

from pvlabel.store import stamps
from tests.browser.screens import go_to, saved, showing
from tests.samples import classes_by_file, fill, folder_of, import_arrays, picture, pixels, query

# Notes what the screen shows as each key goes down: the caption, and which row of the picture is hot.
WITNESS = """
window.witnessed = [];
window.addEventListener("keydown", (event) => {
  const root = [...document.querySelectorAll(".st-key-classify *")].find((node) => node.shadowRoot)?.shadowRoot;
  const canvas = root?.querySelector(".picture canvas");
  if (!canvas) return;
  const { data } = canvas.getContext("2d").getImageData(0, 0, canvas.width, canvas.height);
  witnessed.push([event.key, root.querySelector(".caption").textContent, Math.floor(data.indexOf(240) / 4)]);
}, true);
"""


def test_200_keys_60_ms_apart_store_200_labels_each_on_the_image_that_was_showing(empty, visit, tmp_path):
    files = {f"{n}.png": picture(255 * (np.arange(960) == n).astype(np.uint8).reshape(40, 24)) for n in range(240)}
    empty.importer.import_paths([folder_of(tmp_path / "numbered", files)], "lead")
    page = visit(empty)
    showing(page)
    page.add_init_script(WITNESS)
    page.reload()
    showing(page)

    names = {item.key: item.name for item in empty.labels.classes()}
    keys = np.random.default_rng(0).choice(list(names), 200).tolist()
    started = time.monotonic()
    for number, key in enumerate(keys):
        time.sleep(max(0, started + 0.06 * number - time.monotonic()))
        page.keyboard.press(key)
    saved(page)

    witnessed = page.evaluate("witnessed")
    assert [key for key, _, _ in witnessed] == keys
    assert all(caption.startswith(f"{hot_pixel}.png") for _, caption, hot_pixel in witnessed)
    assert classes_by_file(empty) == {f"{hot_pixel}.png": names[key] for key, _, hot_pixel in witnessed}
    assert len(query(empty, "FROM labels")) == empty.status().labelled == 200


def test_before_any_model_every_key_works_and_enter_labels_nothing(empty, visit):
    fill(empty, 4)
    page = visit(empty)
    expect(page.locator(".reason")).to_contain_text("No model has a view of it yet")
    expect(page.locator(".bar")).not_to_contain_text("°C")
    seen = []
    for key in ("Enter", "2", "z", "8", "s", "u", "x"):
        seen.append(showing(page))
        page.keyboard.press(key)
    expect(page.locator(".screen")).to_have_attribute("data-image", str(seen[4]))
    page.keyboard.press("Q")
    expect(page.locator(".message")).to_contain_text("Every image is answered")

    assert seen[0] == seen[1] == seen[3] != seen[2]
    rows = query(empty, "FROM labels ORDER BY id")
    assert [(row["image_id"], row["answer"], row["class_id"]) for row in rows] == [
        (seen[0], "class", 2),
        (seen[0], "undo", None),
        (seen[0], "class", 8),
        (seen[5], "unsure", None),
        (seen[6], "unusable", None),
        (seen[4], "class", 11),
    ]
    assert all(row["author"] == "expert" and row["duration_ms"] >= 0 and row["model_id"] is None for row in rows)


def test_labels_typed_while_the_server_is_down_survive_a_closed_tab_and_are_stored_once(empty, visit):
    fill(empty, 10)
    page = visit(empty)
    showing(page)
    page.app.kill()
    seen = []
    for key in "234":
        seen.append(showing(page))
        page.keyboard.press(key)
    expect(page.locator(".saving")).to_contain_text("3 not saved yet")
    page.goto("about:blank")
    page.app.start()
    page.goto(page.app.url)
    expect(page.locator(".count")).to_have_text("3 of 10 answered")
    assert showing(page) not in seen
    rows = query(empty, "FROM labels ORDER BY id")
    assert [(row["image_id"], row["class_id"]) for row in rows] == list(zip(seen, (2, 3, 4), strict=True))


def test_a_held_key_labels_one_image_and_keys_on_other_pages_label_none(empty, visit):
    fill(empty, 5)
    page = visit(empty)
    showing(page)
    for _ in range(4):
        page.keyboard.down("2")
    page.keyboard.up("2")
    saved(page)
    go_to(page, "Train")
    expect(page.locator(".screen")).to_have_count(0)
    page.keyboard.press("3")
    go_to(page, "Classify")
    expect(page.locator(".count")).to_have_text("1 of 5 answered")


def test_labels_typed_during_an_outage_are_stored_once_when_it_ends_even_if_a_reply_was_lost(empty, visit):
    fill(empty, 10)
    page = visit(empty)
    seen = [showing(page)]
    page.route("**/answers", lambda route: (route.fetch(), route.abort()))
    page.keyboard.press("2")
    expect(page.locator(".saving")).to_contain_text("1 not saved yet")
    page.unroute_all(behavior="wait")
    page.app.kill()
    for key in "34":
        seen.append(showing(page))
        page.keyboard.press(key)
    expect(page.locator(".saving")).to_contain_text("not saved yet")
    page.app.start()
    saved(page)
    rows = query(empty, "FROM labels ORDER BY id")
    assert [(row["image_id"], row["class_id"]) for row in rows] == list(zip(seen, (2, 3, 4), strict=True))


def test_a_severity_and_a_note_go_with_one_label_and_recent_labels_are_corrected_after_a_reload(empty, visit):
    import_arrays(empty, [30 + pixels(n) / 20 for n in range(6)])
    page = visit(empty)
    first, note = showing(page), "1 <b>cell</b>, =2 x"
    for key in "vvn":
        page.keyboard.press(key)
    page.keyboard.type(note)
    for key in ("Enter", "2"):
        page.keyboard.press(key)
    second = showing(page)
    page.keyboard.press("8")
    saved(page)
    page.reload()
    waiting = showing(page)
    for wanted in (second, first):
        page.keyboard.press("ArrowLeft")
        expect(page.locator(".screen")).to_have_attribute("data-image", str(wanted))
    expect(page.get_by_label("Note")).to_have_value(note)
    page.keyboard.press("3")
    expect(page.locator(".suggestion")).to_contain_text("Keep Diode")
    page.keyboard.press("Enter")
    assert showing(page) == waiting
    saved(page)
    rows = query(empty, "SELECT image_id, class_id, severity, note, role FROM labels ORDER BY id")
    assert [tuple(row.values()) for row in rows] == [
        (first, 2, "medium", note, "first"),
        (second, 8, None, None, "first"),
        (first, 3, "medium", note, "first"),
    ]


def test_the_grid_stores_fixes_at_once_and_confirms_the_rest_with_one_key(trained, visit):
    with trained.store.database.write() as db:
        db.run("UPDATE predictions SET class_id = 1, runner_up_id = 2 WHERE model_id = 'classifier-1'")
        stamps.revise(db, stamps.IMAGES)
    page = visit(trained)
    showing(page)
    page.keyboard.press("i")
    expect(page.locator("dialog section")).to_have_count(13)
    expect(page.locator("dialog section").nth(7)).to_contain_text("One bypassed substring")
    expect(page.locator("dialog .shelf:has(canvas)")).to_have_count(13)
    for key in ("2", "Escape", "g"):
        page.keyboard.press(key)
    tiles = page.locator(".tiled .cell")
    expect(tiles).to_have_count(48)
    page.get_by_label("Modules in the grid").select_option("24")
    expect(tiles).to_have_count(24)
    shown = tiles.evaluate_all("(cells) => cells.map((cell) => Number(cell.dataset.id))")

    tiles.nth(3).hover()
    page.keyboard.press("8")
    for key in ("ArrowRight", "x", "z"):
        page.keyboard.press(key)
    tiles.nth(10).click()
    tiles.nth(12).click(modifiers=["Shift"])
    page.wait_for_timeout(600)
    page.keyboard.press("Enter")
    expect(page.locator(".notice")).to_contain_text("Give the selected modules their class first")
    page.get_by_role("button", name="Cracking").click()
    saved(page)
    mine = "SELECT image_id, class_id FROM current_labels WHERE author = 'expert'"
    fixed = {shown[3]: 8} | dict.fromkeys(shown[10:13], 4)
    assert {row["image_id"]: row["class_id"] for row in query(trained, mine)} == fixed

    expect(page.locator(".suggestion")).to_contain_text("Confirm 20 as No-Anomaly")
    page.evaluate("for (const _ of [1, 2]) document.body.dispatchEvent(new KeyboardEvent('keydown', {key: 'Enter'}))")
    saved(page)
    assert {row["image_id"]: row["class_id"] for row in query(trained, mine)} == dict.fromkeys(shown, 1) | fixed
    expect(page.locator(".suggestion")).to_contain_text("Confirm 24")
    assert not set(shown) & set(tiles.evaluate_all("(cells) => cells.map((cell) => Number(cell.dataset.id))"))
    page.keyboard.press("z")
    saved(page)
    assert {row["image_id"]: row["class_id"] for row in query(trained, mine)} == fixed
    expect(tiles.first).to_have_attribute("data-id", str(shown[0]))


def test_an_open_page_follows_a_change_of_classes(empty, visit):
    fill(empty, 4)
    page = visit(empty)
    image_id = showing(page)
    empty.classes.retire(2, "lead")
    empty.classes.add("<i>Delamination</i>", "", "2", "lead")
    expect(page.get_by_role("button", name="<i>Delamination</i>")).to_be_visible()
    expect(page.locator(".classes button")).to_have_count(13)
    page.keyboard.press("2")
    saved(page)
    assert classes_by_file(empty) == {f"{image_id:03}.png": "<i>Delamination</i>"}


def test_one_key_shows_grad_cam_for_the_suggestion(trained, visit):
    [image] = query(trained, "SELECT id FROM images WHERE split = 'train' AND id > 250 LIMIT 1")
    page = visit(trained, f"?image={image['id']}")
    showing(page)
    before = page.locator(".picture").screenshot()
    page.keyboard.press(".")
    expect(page.locator(".doubt")).to_be_visible(timeout=120_000)
    assert page.locator(".picture").screenshot() != before
    page.keyboard.press(".")
    expect(page.locator(".doubt")).to_be_hidden()
