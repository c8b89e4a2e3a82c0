import numpy as np
from playwright.sync_api import expect

from pvlabel.labelling.masks import decode_mask
from pvlabel.synthetic.modules import generate_module
from tests.browser.screens import choose, drag, go_to, press, ready, saved, showing
from tests.samples import folder_of, npy, png, query, raptormaps, zipped
from tests.serving import eventually

RUN_MS = 180_000


def retrain(page, models, seconds):
    go_to(page, "Train")
    page.get_by_text(models, exact=True).click()
    page.get_by_label("Most seconds for each").fill(str(seconds))
    page.get_by_role("button", name="Retrain").click()


def skip_to_a_suggestion(page):
    def found():
        showing(page)
        return page.locator(".model").inner_text() or page.keyboard.press("s")

    return eventually(found)


def test_label_draw_retrain_and_see_the_new_models_suggestions(empty, visit, tmp_path):
    keys = ["1", "2"] * 40
    modules = [
        generate_module(np.random.default_rng(n), {"1": "No-Anomaly", "2": "Cell"}[k]) for n, k in enumerate(keys)
    ]
    flight = folder_of(tmp_path / "flight", {f"{n:02}.npy": npy(m.temperature_c) for n, m in enumerate(modules)})
    page = visit(empty)
    expect(page.locator(".message")).to_contain_text("no images yet")
    go_to(page, "Dataset")
    page.get_by_text("A path on this machine").click()
    page.get_by_label("File, folder or zip").fill(str(flight))
    page.get_by_role("button", name="Import").click()
    expect(page.get_by_text("80 new images")).to_be_visible()
    retrain(page, "Classifier", 2)
    expect(page.get_by_text("Too few labels")).to_be_visible()

    go_to(page, "Classify")
    for _ in range(30):
        page.keyboard.press(keys[showing(page) - 1])
    saved(page)
    expect(page.locator(".bar")).to_contain_text("°C")
    labels = query(empty, "FROM current_labels")
    assert len(labels) == 30
    assert all(str(row["class_id"]) == keys[row["image_id"] - 1] for row in labels)

    go_to(page, "Masks")
    for _ in range(5):
        ready(page)
        press(page, "b")
        drag(page, (10.5, 50.5), (50.5, 50.5))
        press(page, "e")
        drag(page, (30.5, 40.5), (30.5, 60.5))
        press(page, "Enter")
    saved(page)
    rows = [decode_mask(row["png"])[50] for row in query(empty, "FROM current_masks")]
    assert [np.flatnonzero(row).tolist() for row in rows] == [[*range(9, 29), *range(32, 52)]] * 5

    labelling = page.context.new_page()
    labelling.goto(page.app.url)
    showing(labelling)
    page.bring_to_front()
    retrain(page, "Both", 4)
    expect(page.get_by_text("segmenter-1 is deployed")).to_be_visible(timeout=2 * RUN_MS)
    expect(page.get_by_text("classifier-1 is deployed")).to_be_visible()
    expect(page.get_by_text("Training loss").locator("visible=true")).to_have_count(2)
    assert empty.status().deployed == {"classifier": "classifier-1", "segmenter": "segmenter-1"}

    labelling.bring_to_front()
    assert skip_to_a_suggestion(labelling) == "Suggested by classifier-1"
    image_id = showing(labelling)
    [said] = query(empty, "FROM predictions WHERE image_id = ? AND model_id = 'classifier-1'", image_id)
    expect(labelling.locator(".suggestion")).to_contain_text(f"{round(said['confidence'] * 100)}%")
    labelling.keyboard.press("Enter")
    saved(labelling)
    [row] = query(empty, "FROM labels WHERE image_id = ?", image_id)
    assert (row["class_id"], row["suggested_class_id"], row["model_id"]) == (
        said["class_id"],
        said["class_id"],
        "classifier-1",
    )

    go_to(page, "Masks")
    eventually(
        lambda: ready(page) and ("segmenter-1" in page.locator(".start").inner_text() or page.keyboard.press("s"))
    )


def test_watch_a_run_and_cancel_it_then_retrain_and_roll_back_on_the_dashboard(trained, visit):
    page = visit(trained)
    retrain(page, "Segmenter", 600)  # A run of a few seconds can start and end between two looks at the page.
    expect(page.get_by_text("s left")).to_be_visible(timeout=RUN_MS)
    expect(page.get_by_text("Training loss").locator("visible=true")).to_have_count(1)
    page.get_by_role("button", name="Cancel").click()
    expect(page.get_by_text("Cancelled by expert. The deployed model is unchanged.")).to_be_visible()
    retrain(page, "Classifier", 3)
    expect(page.get_by_text("classifier-2 ").first).to_be_visible(timeout=RUN_MS)
    eventually(lambda: not trained.runs.active())
    trained.models.deploy("classifier-2", "lead")  # Whichever way the gate went on so short a run.
    go_to(page, "Classify")
    assert skip_to_a_suggestion(page) == "Suggested by classifier-2"

    go_to(page, "Dashboard")
    for text in ("Synthetic demo", "By class", "Over time", "Learning curve of the classifier"):
        expect(page.get_by_text(text).first).to_be_visible()
    page.get_by_role("tab", name="Compare").click()
    expect(page.get_by_role("columnheader", name="classifier-2")).to_be_visible()
    page.get_by_role("tab", name="Versions").click()
    expect(page.get_by_text("snail-trail IoU").first).to_be_visible()
    choose(page, "Version", "classifier-1")
    page.get_by_role("button", name="Roll back to classifier-1").click()
    expect(page.get_by_text("classifier-1 is deployed")).to_be_visible()
    assert trained.status().deployed["classifier"] == "classifier-1"


def test_two_recipes_are_compared_and_modal_says_that_images_will_leave(trained, visit):
    page = visit(trained)
    go_to(page, "Train")
    page.get_by_text("Classifier", exact=True).click()
    expect(page.get_by_text("Segmenter recipes", exact=True)).to_be_hidden()
    page.get_by_text("Modal", exact=True).click()
    expect(page.get_by_text("Images will leave this machine.")).to_be_visible()
    expect(page.get_by_text("This machine has no Modal token.")).to_be_visible()
    page.get_by_text("This machine", exact=True).click()
    expect(page.get_by_text("Images will leave this machine.")).to_be_hidden()
    page.get_by_test_id("stMultiSelect").get_by_role("combobox").fill("small-cnn")
    page.get_by_role("option", name="small-cnn", exact=True).click()
    page.keyboard.press("Escape")
    expect(page.get_by_text("small-cnn, up to")).to_be_visible()
    page.get_by_label("Most seconds for each").fill("1")
    page.get_by_role("button", name="Retrain").dblclick()
    expect(page.get_by_text("validated best of 2 recipes")).to_be_visible(timeout=RUN_MS)
    assert [run.recipe for run in trained.runs.latest(9)] == ["default,small-cnn", "default", "default"]


def test_an_upload_names_its_bad_file_as_plain_text_and_the_labels_download(empty, visit):
    page = visit(empty, "dataset", name="<b>**x**</b>")
    given = {"set.zip": zipped(raptormaps([(png(0), "Cell")])), "a.png": png(1), "**b**.jpg": b"text"}
    uploads = [{"name": name, "mimeType": "application/octet-stream", "buffer": data} for name, data in given.items()]
    uploaded = []
    page.on("response", lambda response: "upload_file" in response.url and uploaded.append(response))
    uploader = page.get_by_role("region", name="Images, with their logs and photos")
    uploader.locator("input[type=file]").set_input_files(uploads)
    eventually(lambda: page.wait_for_timeout(50) or len(uploaded) == len(uploads))
    page.wait_for_timeout(1000)  # The uploader tells the form a moment after its last reply.
    page.get_by_role("button", name="Import").click()
    expect(page.get_by_text("2 new images, 1 label applied, 1 refused.")).to_be_visible()
    expect(page.get_by_text("b__.jpg: this is not an image")).to_be_visible()
    expect(page.get_by_text("<b>**x**</b>")).to_be_visible()
    page.get_by_role("tab", name="Export").click()
    with page.expect_download() as download:
        page.get_by_role("button", name="Download", exact=True).click()
    assert "Modules/images/0.jpg,Cell,set," in download.value.path().read_text()
