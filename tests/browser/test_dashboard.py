import re
from dataclasses import replace

from playwright.sync_api import expect

from pvlabel.store.pool import Task
from pvlabel.store.steering import Steering
from pvmodels.examples import Split
from tests.browser.screens import choose, go_to, showing
from tests.samples import blind, query
from tests.serving import eventually

MARKUP = "<b>**x**</b>"


def open_tab(page, name, text):
    page.get_by_role("tab", name=name, exact=True).click()
    expect(page.get_by_text(text).locator("visible=true").first).to_be_visible()


def test_every_tab_of_an_empty_dashboard_says_what_is_missing(empty, visit):
    page = visit(empty, "dashboard")
    expect(page.get_by_text("Import a flight on the Dataset page.")).to_be_visible()
    expect(page.get_by_text("There are no labels yet")).to_be_visible()
    for name in ("Classes", "Masks", "Map", "Compare", "Triage", "Team", "Drift", "Versions"):
        other = {"Masks": "needs a segmenter", "Compare": "two versions", "Team": "Nobody has", "Versions": "no class"}
        open_tab(page, name, other.get(name, "needs a classifier"))
    open_tab(page, "Label check", "0 training labels checked")
    page.get_by_role("button", name="Check the labels").click()
    expect(page.get_by_text("Too few labels")).to_be_visible()


def test_a_cell_opens_its_images_and_a_lasso_reaches_the_queue(trained, visit):
    trained.labels.record([replace(blind(251, 2, MARKUP), duration_ms=1000)])
    trained.classes.edit(8, MARKUP, "", "8", "lead")
    page = visit(trained, "dashboard", name="lead", viewport={"width": 1366, "height": 1400})
    expect(page.get_by_text("classifier-1 is the first")).to_be_visible()
    for name, text in {"Masks": "Hotspots found", "Triage": "takes 49 faulty", "Drift": "Every flight"}.items():
        open_tab(page, name, text)
    open_tab(page, "Team", MARKUP)

    open_tab(page, "Classes", "Calibration: off by")
    expect(page.get_by_text(f"{MARKUP}, n =")).to_be_visible()
    cell = page.locator("[class*=st-key-confusion] .scatterlayer .point").first.bounding_box()
    page.mouse.click(cell["x"] + cell["width"] / 2, cell["y"] + cell["height"] / 2, delay=100)
    expect(page.get_by_text("Labelled No-Anomaly, predicted No-Anomaly", exact=True)).to_be_visible()
    answers = trained.insight.answers("classifier-1", Split.TEST)
    wanted = answers.ids[(answers.truth == 0) & (answers.predicted == 0)].tolist()
    expect(tiles := page.locator(".gallery .cell")).to_have_count(len(wanted))
    assert {int(tile.get_attribute("data-id")) for tile in tiles.all()} == set(wanted)

    open_tab(page, "Map", "by predicted class")
    box = page.locator("[class*=st-key-map] .nsewdrag").bounding_box()
    for step, (x, y) in enumerate([(0.05, 0.05), (0.5, 0.05), (0.5, 0.95), (0.05, 0.95)]):
        page.mouse.move(box["x"] + x * box["width"], box["y"] + y * box["height"], steps=4)
        step or page.mouse.down()
    page.mouse.up()
    page.get_by_role("button", name="Send the selection").click()
    expect(page.get_by_text("went to the front of the queue")).to_be_visible()
    sent = {row["image_id"] for row in query(trained, "FROM requests")}
    assert 0 < len(sent) < 190
    go_to(page, "Classify")
    while trained.image(showing(page)).split != "train":
        page.keyboard.press("s")
    expect(page.locator(".reason")).to_contain_text("lead picked it on the Dashboard's map")
    assert showing(page) in sent


def test_a_lead_chooses_a_strategy_and_the_app_retrains_by_itself(trained, visit):
    page = visit(trained, "settings")
    page.get_by_role("tab", name="Queue").click()
    choose(page, "Strategy for labels", "More of a class")
    choose(page, "Class to find", "Diode")
    page.get_by_label(re.compile("this many new labels")).fill("10")
    page.keyboard.press("Tab")
    page.get_by_role("button", name="Save the Classify queue").click()
    expect(page.get_by_text("Saved. It applies")).to_be_visible()
    assert trained.helm.steering(Task.CLASSIFY) == Steering("more-of-class", 8, None, 10)
    trained.labels.record([blind(n, 2, "one") for n in range(251, 261)])
    [run] = eventually(trained.runs.active)
    trained.runs.cancel(run.id, "lead")
    assert run.started_by == "automatic retraining"
