from dataclasses import replace

import numpy as np
import pytest
from playwright.sync_api import expect

from pvlabel.labelling.masks import decode_mask, empty_mask
from pvlabel.store.labels import Answer
from pvlabel.store.preferences import Preferences
from tests.browser.screens import click, go_to, ready, save_mask, saved, showing
from tests.samples import blind, classes_by_file, draw, fill, label, query
from tests.serving import eventually


def on_screen_now(page):
    return page.locator(".screen").get_attribute("data-image")


@pytest.mark.parametrize(("names", "share"), [(("one", "two"), 0.25), (("one", "one"), 0)])
def test_two_browsers_are_never_handed_the_same_image_except_as_a_blind_second_opinion(empty, visit, names, share):
    fill(empty, 60)
    empty.team.prefer(Preferences(second_opinion_share=share), "lead")
    due = {row["id"] for row in query(empty, "SELECT id FROM images WHERE draw % 10000 < ?", share * 10000)}
    pages = [visit(empty, name=name) for name in names]
    handed = [[], []]

    def work():
        for page, key, seen in zip(pages, "28", handed, strict=True):
            if image_id := on_screen_now(page):
                second = "second opinion" in page.locator(".reason").inner_text()
                if second:
                    expect(page.locator(".classes .on")).to_have_count(0)
                seen.append((int(image_id), second))
                page.keyboard.press(key)
        return sum(map(len, handed)) >= 60 + len(due)

    eventually(work)
    for page in pages:
        saved(page)
        expect(page.locator(".message")).to_contain_text("Every image is answered")
    both = handed[0] + handed[1]
    assert sorted(image for image, second in both if not second) == list(range(1, 61))
    assert sorted(image for image, second in both if second) == sorted(due)
    assert {image for image, _ in handed[0]} & {image for image, _ in handed[1]} == due
    assert min(map(len, handed)) > 10
    assert {row["image_id"] for row in query(empty, "FROM labels WHERE role = 'second'")} == due


def test_a_leased_image_is_called_leased_outlasts_a_restart_and_is_freed_when_its_expert_is_idle(empty, visit):
    fill(empty, 1)
    one = visit(empty, "masks", "one")
    ready(one)
    two = visit(empty, "masks", "two")
    expect(two.locator(".message")).to_contain_text("Every image that is left is leased to one")
    one.context.set_offline(True)
    one.app.kill()
    expect(two.locator(".message")).to_contain_text("cannot be reached")
    one.app.start()
    expect(two.locator(".message")).to_contain_text("leased to one")

    empty.team.prefer(Preferences(lease_minutes=0.05), "lead")
    one.mouse.move(5, 5)
    one.context.set_offline(False)
    eventually(lambda: two.keyboard.press("Shift") or on_screen_now(two))
    eventually(lambda: two.keyboard.press("Shift") or not on_screen_now(one))
    expect(one.locator(".message")).to_contain_text("You were away")


def test_a_reviewer_settles_labels_and_any_version_can_be_restored(empty, visit):
    fill(empty, 4)
    unsure = replace(label(3, None, author="one"), answer=Answer.UNSURE, note="<b>glare</b>?")
    empty.labels.record([blind(1, 2, "one"), blind(1, 8, "two"), blind(2, 1, "one"), blind(2, 1, "two"), unsure])
    page = visit(empty, "review", "reviewer")
    assert showing(page) == 1
    expect(page.locator(".opinions .version")).to_have_text(["Cellone", "Diodetwo, blind"])
    page.keyboard.press("9")
    expect(page.locator(".message")).to_contain_text("end of this list")
    page.get_by_role("button", name="Unsure · 1").click()
    expect(page.locator(".opinions")).to_contain_text("<b>glare</b>?")
    page.wait_for_timeout(400)  # A quicker decision is taken for a bounce of the last.
    page.keyboard.press("7")
    saved(page)
    empty.labels.record([label(1, 4, author="one")])
    assert classes_by_file(empty) == {"001.png": "Diode-Multi", "002.png": "No-Anomaly", "003.png": "Shadowing"}

    go_to(page, "Dataset")
    page.locator('.cell[data-id="1"]').get_by_role("button", name="History").click()
    versions = page.locator(".viewer .version")
    expect(versions.locator("b")).to_have_text(["Cracking", "Diode-Multi", "Diode", "Cell"])
    versions.nth(2).get_by_role("button", name="Restore").click()
    expect(versions.first).to_contain_text("DiodeCurrentreviewer")
    assert classes_by_file(empty)["001.png"] == "Diode"


def test_masks_that_disagree_stand_side_by_side_and_the_reviewer_chooses_or_draws(empty, visit):
    fill(empty, 3)
    top, bottom = empty_mask(40, 24), empty_mask(40, 24)
    top[:10], bottom[28:] = 1, 2
    for image_id, second in ((1, bottom), (2, bottom), (3, top)):
        draw(empty, image_id, top, "one")
        draw(empty, image_id, second, "two", blind=True)
    page = visit(empty, "review", "reviewer")
    page.get_by_role("button", name="Masks").click()
    assert showing(page) == 1
    legends = ["1one (current)Hotspot 240 px, snail trail 0 px", "2twoHotspot 0 px, snail trail 288 px"]
    expect(page.locator(".cells .legend")).to_have_text(legends)
    page.keyboard.press("2")
    expect(page.locator(".screen")).to_have_attribute("data-image", "2")
    page.keyboard.press("e")
    assert ready(page) == 2
    click(page, 12.5, 20.5)
    page.keyboard.press("Enter")
    expect(page.locator(".review .message")).to_contain_text("No two experts disagree")

    drawn = top.copy()
    drawn[19:22, 11:14] = 1
    rows = query(empty, "FROM current_masks ORDER BY image_id")
    np.testing.assert_array_equal([decode_mask(row["png"]) for row in rows], [bottom, drawn, top])
    assert [row["role"] for row in rows] == ["review", "review", "first"]

    page.goto(f"{page.app.url}/masks?image=1")
    ready(page)
    page.keyboard.press("y")
    page.locator("dialog .version").last.get_by_role("button", name="Restore").click()
    expect(page.locator("dialog .version")).to_have_count(4)
    page.keyboard.press("Escape")
    expect(page.locator(".areas")).to_have_text("Hotspot 240 px, snail trail 0 px")
    save_mask(page)
    np.testing.assert_array_equal(decode_mask(empty.drawings.current([1])[1]["png"]), top)


def test_going_back_does_not_replace_a_colleagues_correction_unseen(empty, visit):
    fill(empty, 2)
    empty.labels.record([blind(1, 2, "one"), label(1, 5, author="two")])
    page = visit(empty, name="one")
    showing(page)
    page.keyboard.press("ArrowLeft")
    expect(page.locator(".suggestion")).to_contain_text("Keep Cell")
    page.keyboard.press("3")
    saved(page)
    assert classes_by_file(empty) == {"001.png": "Hot-Spot"}
    go_to(page, "Review")
    expect(page.locator(".opinions .version")).to_have_text(["Hot-Spottwo", "Cell-Multione, blind"])
