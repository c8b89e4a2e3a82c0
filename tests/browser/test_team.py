"""With sign-in on. The ``visit`` fixture fails a test whose pages ask another host for anything."""

from dataclasses import replace

from playwright.sync_api import expect

from pvlabel.store.accounts import Role
from pvlabel.store.labels import Answer
from pvlabel.ui.server import APP
from tests.browser.screens import go_to, ready, showing, sign_in
from tests.samples import fill, folder_of, label, png, query
from tests.serving import eventually

PASSWORD = "three plain words"
ODD = "=1 <b>zq<b> **zq** $zq$ :red[zq] ');--"
_MISREAD = """(odd) => {
  const inside = (e) => [e, ...(e.shadowRoot ? within(e.shadowRoot) : [])];
  const within = (root) => [...root.querySelectorAll("*")].flatMap(inside);
  const texts = within(document).flatMap((e) => [...e.childNodes]).filter((n) => n.nodeType === 3).map((n) => n.data);
  const misread = texts.filter((text) => text.replaceAll(odd, "").includes("zq"));
  return [misread, texts.filter((text) => text.includes(odd)).length];
}"""


def settled(page):
    expect(page.get_by_test_id("stApp")).to_have_attribute("data-test-script-state", "notRunning")
    expect(page.get_by_test_id("stSkeleton").locator("visible=true")).to_have_count(0)


def is_plain(page):
    """Check that the odd text is whole wherever a part of it shows, and return how often it does."""
    settled(page)
    expect(page.get_by_test_id("stException")).to_have_count(0)
    misread, whole = page.evaluate(_MISREAD, ODD)
    assert misread == []
    return whole


def test_odd_names_and_notes_stay_text_on_every_page_and_no_other_host_is_asked(trained, visit, tmp_path):
    trained.accounts.add(ODD, Role.LEAD, PASSWORD, ODD)
    trained.classes.edit(2, ODD, ODD, "2", ODD)
    trained.importer.import_paths([folder_of(tmp_path / ODD, {f"{ODD}.png": png(1)})], ODD)
    trained.labels.record(
        [label(501, 2, author=ODD), replace(label(501, None, author=ODD), answer=Answer.UNSURE, note=ODD)]
    )
    trained.models.deploy("classifier-1", ODD)
    page = visit(trained, "?image=501", ODD, PASSWORD, ["--sign-in"])
    assert showing(page) == 501
    assert is_plain(page) >= 3
    page.goto(f"{page.app.url}/masks?image=501")
    assert ready(page) == 501
    assert is_plain(page) >= 3
    go_to(page, "Review")
    expect(page.locator(".opinions")).to_contain_text(ODD)
    assert is_plain(page) >= 3
    others = {path.stem.title() for path in APP.parent.glob("pages/*.py")} - {"Classify", "Masks", "Review"}
    for title in sorted(others):
        go_to(page, title)
        page.wait_for_url(f"**/{title.lower()}")
        expect(page.locator(".opinions")).to_have_count(0)
        assert is_plain(page) >= 1
        for place in range(page.get_by_role("tablist").first.get_by_role("tab").count()):
            page.get_by_role("tablist").first.get_by_role("tab").nth(place).click()
            page.wait_for_timeout(200)
            assert is_plain(page) >= 1


def test_a_lead_adds_an_expert_who_only_labels_and_loses_nothing_when_signed_out(empty, visit, tmp_path):
    fill(empty, 30)
    empty.accounts.add("lead", Role.LEAD, PASSWORD, "operator")
    allowed = folder_of(tmp_path / "flights", {"may/a.png": png(99)})
    lead = visit(empty, "dataset", "lead", PASSWORD, ["--sign-in", "--import-from", allowed])
    lead.get_by_role("tab", name="Import").click()
    lead.get_by_role("radio", name="A path on this machine").click()
    for path, words in ((tmp_path / "pictures", "leads outside the folders"), ("may", "1 new image")):
        lead.get_by_label("File, folder or zip").fill(str(path))
        lead.get_by_role("button", name="Import", exact=True).click()
        expect(lead.get_by_test_id("stAlert").filter(has_text=words).first).to_be_visible()
    eventually(lambda: empty.status().images == 31)
    go_to(lead, "Settings")
    lead.get_by_role("tab", name="Accounts").click()
    lead.get_by_label("Account name").fill("Zoë")
    lead.get_by_label("First password").fill(PASSWORD)
    lead.get_by_role("button", name="Add the account").click()
    expect(lead.get_by_text("Added Zoë.")).to_be_visible()
    lead.get_by_role("button", name="Sign out").click()
    expect(lead.get_by_role("button", name="Sign in")).to_be_visible()

    page = visit(empty, "settings", "zoë", PASSWORD)
    for title in ("dataset", "plant", "train", "dashboard", None):
        expect(page.get_by_text("This page is for leads.")).to_be_visible()
        expect(page.get_by_role("link", name="Train")).to_have_count(0)
        page.goto(f"{page.app.url}/{title or ''}")
    shown = showing(page)
    page.route("**/_pvlabel/signed-in", lambda route: route.abort())
    empty.accounts.set_password("Zoë", "another password", "lead")
    page.keyboard.press("3")
    expect(page.locator(".saving")).to_contain_text("1 not saved yet. You are signed out.")
    page.unroute("**/_pvlabel/signed-in")
    expect(page.get_by_role("button", name="Sign in", exact=True)).to_be_visible()
    sign_in(page, "Zoë", "another password")
    stored = eventually(lambda: query(empty, "SELECT image_id, class_id, author FROM labels"))
    assert stored == [{"image_id": shown, "class_id": 3, "author": "Zoë"}]
    go_to(page, "Masks")
    ready(page)
