from playwright.sync_api import expect

from tests.browser.screens import choose
from tests.samples import fill, label

ODD = "<b>x</b> *$1$* :red[a]"


def act(page, action):
    page.get_by_role("radio", name=action).click()


def press(page, button):
    page.get_by_role("button", name=button, exact=True).click()


def shows(page, text):
    expect(page.get_by_role("alert").or_(page.get_by_role("status")).filter(has_text=text)).to_be_visible()


def test_a_lead_adds_renames_merges_retires_and_brings_back_classes(empty, visit):
    fill(empty, 3)
    empty.labels.record([label(1, 2), label(2, 3), label(3, 3)])
    page = visit(empty, "settings", name="lead")

    page.get_by_role("textbox", name="Name", exact=True).fill("hot spot")
    page.get_by_role("textbox", name="Description").fill("Kept after a refusal")
    press(page, "Add the class")
    shows(page, "There is a class Hot-Spot already")
    page.get_by_role("textbox", name="Name", exact=True).fill("Snow")
    press(page, "Add the class")
    shows(page, "Added Snow, with the key r.")
    expect(page.get_by_role("textbox", name="Name", exact=True)).to_have_value("")
    assert empty.classes.every()[-1].description == "Kept after a refusal"

    act(page, "Edit")
    choose(page, "Class to edit", "Cell")
    expect(page.get_by_role("textbox", name="Name", exact=True)).to_have_value("Cell")
    page.get_by_role("textbox", name="Name", exact=True).fill(ODD)
    press(page, "Save the class")
    shows(page, f"Renamed Cell to {ODD}.")

    act(page, "Merge")
    choose(page, "Class to merge", "Cell-Multi")
    choose(page, "Into", ODD)
    shows(page, f"2 labels of Cell-Multi will count as {ODD}, which will then have 3.")
    assert empty.status().classes[ODD] == 1
    press(page, f"Merge Cell-Multi into {ODD}")
    shows(page, "Merged Cell-Multi, with 2 labels")
    assert empty.status().classes[ODD] == 3
    expect(page.get_by_role("row").filter(has_text="Cell-Multi")).to_contain_text(f"Merged into {ODD}.")

    act(page, "Retire")
    choose(page, "Class to retire", "PID")
    press(page, "Retire PID")
    shows(page, "Retired PID")

    act(page, "Bring back")
    choose(page, "Class to bring back", "Cell-Multi")
    shows(page, f"{ODD} will be left with 1 label.")
    press(page, "Bring back Cell-Multi")
    expect(page.get_by_text(f"UTC, lead: Undid the merge of Cell-Multi into {ODD}.")).to_be_visible()
    assert [item.name for item in empty.classes.every() if not item.active] == ["PID"]
