"""The wheel, installed away from the checkout. It borrows this environment's dependencies, so nothing is downloaded."""

import subprocess
import sys
import sysconfig
import venv
import zipfile
from pathlib import Path

import pytest
from playwright.sync_api import expect

from tests.browser.screens import drag, go_to, press, ready, save_mask, saved, showing, stored_masks
from tests.samples import query
from tests.serving import App

CHECKOUT = Path(__file__).parents[2]
_PLACES = {"pvlabel": "", "pvmodels": "", "pages": "pvlabel/_app/", ".streamlit": "pvlabel/_app/"}


def pip(*arguments):
    subprocess.run([sys.executable, "-m", "pip", *arguments, "--quiet", "--no-deps", "--no-index"], check=True)


@pytest.fixture(scope="module")
def wheel(tmp_path_factory):
    pip("wheel", CHECKOUT, "--no-build-isolation", "--wheel-dir", folder := tmp_path_factory.mktemp("wheel"))
    return next(folder.glob("pvlabel-*.whl"))


@pytest.fixture
def installed(wheel, tmp_path):
    """The folder of programs of a new environment."""
    venv.create(folder := tmp_path / "Zoë's programs")
    paths = {key: Path(path) for key, path in sysconfig.get_paths("venv", {"base": folder}).items()}
    pip("--python", paths["scripts"] / Path(sys.executable).name, "install", wheel)
    (paths["purelib"] / "dependencies.pth").write_text(sysconfig.get_path("purelib"))
    return paths["scripts"]


def test_the_wheel_holds_every_file_of_the_app_and_the_licence(wheel):
    wanted = {
        place + path.relative_to(CHECKOUT).as_posix()
        for folder, place in _PLACES.items()
        for path in (CHECKOUT / folder).rglob("*")
        if path.is_file() and path.suffix != ".pyc"
    }
    with zipfile.ZipFile(wheel) as archive:
        names = archive.namelist()
    assert {name for name in names if ".dist-info/" not in name} == wanted | {"pvlabel/_app/app.py"}
    assert any(name.endswith("/LICENSE") for name in names)


def test_the_installed_demo_runs_the_whole_loop_with_its_theme(installed, trained, visit, tmp_path):
    where = [installed / "python", "-c", "import pvlabel, pvmodels; print(pvlabel.__file__, pvmodels.__file__)"]
    assert subprocess.check_output(where, cwd=tmp_path).count(b"'s programs") == 2
    (tmp_path / ".streamlit").mkdir()  # Another project's settings, in the folder where the command is given.
    (tmp_path / ".streamlit" / "config.toml").write_text("[browser]\ngatherUsageStats = true\n[server]\nport = 1\n")
    page = visit(trained, app=App(trained.root, "demo", program=[installed / "pvlabel"]))
    image_id = showing(page)
    page.keyboard.press("2")
    saved(page)
    assert query(trained, "SELECT image_id FROM labels WHERE author = 'expert'") == [{"image_id": image_id}]

    go_to(page, "Masks")
    ready(page)
    press(page, "b")
    drag(page, (5.5, 5.5), (15.5, 5.5))
    assert stored_masks(trained, save_mask(page))[-1][5, 5:15].all()

    go_to(page, "Train")
    page.get_by_text("Classifier", exact=True).click()
    page.get_by_label("Most seconds for each").fill("1")
    expect(button := page.get_by_role("button", name="Retrain")).to_have_css("background-color", "rgb(194, 65, 12)")
    button.click()
    expect(page.get_by_text("classifier-2 ").first).to_be_visible(timeout=180_000)
    assert trained.runs.wait(trained.runs.latest(1)[0].id).stage == "finished"
