import base64
import csv
import html
import json
import re
from dataclasses import replace
from datetime import date
from xml.etree import ElementTree

import cv2
import numpy as np
import pytest
from PIL import Image
from pypdf import PdfReader
from streamlit.testing.v1 import AppTest

from pvlabel.cli import main
from pvlabel.errors import PvlabelError
from pvlabel.plant.report import document, wording
from pvlabel.plant.report.caveats import NOT_MERGED, caveats
from pvlabel.plant.report.findings import Judge, ranked
from pvlabel.plant.report.formats import FORMATS
from pvlabel.plant.report.terms import Conditions, Terms
from pvlabel.store.labels import Answer, Label, Source
from pvlabel.store.preferences import Preferences
from pvlabel.workspace import Workspace
from tests.plant.mosaics import added, box, plant_c, write

TERMS = Terms("Sol", 400, 1500, 0.1, "EUR")
HEALTHY, CELL, CRACKING, DIODE, OFFLINE = 1, 2, 4, 8, 12
KML = "{http://www.opengis.net/kml/2.2}"
NOTE = '=1+1 <b>bold</b> &amp; <img src="x"> ]]>'


@pytest.fixture(scope="module")
def plant(tmp_path_factory):
    """In the first row: a cell 25 K hot, an offline module, a diode, an unlabelled spot of 50 K, and one of 12 K."""
    folder, pixels = tmp_path_factory.mktemp("report"), plant_c()
    pixels[30:34, 28:32], pixels[30:34, 94:98], pixels[30:34, 116:120] = 67, 92, 54
    pixels[20:56, 42:62] += 5
    pixels[20:56, 70:77] = 48
    workspace = Workspace(folder / "workspace", create=True)
    with workspace.store.database.hold():
        key = added(workspace, write(folder / "plant.tif", pixels), flight="June")
        green = np.full((3, 200, 260), np.reshape((20, 160, 30), (3, 1, 1)), "u1")
        workspace.plant.visible.attach(key, write(folder / "rgb.tif", green), "lead")
        ids = [module.id for module in workspace.plant.modules()]
        classes = zip(ids, (CELL, OFFLINE, DIODE), strict=False)
        workspace.labels.record([Label(i, Answer.CLASS, c, "Ana", Source.BROWSER, note=NOTE) for i, c in classes])
        yield workspace


@pytest.fixture(scope="module")
def report(plant):
    return plant.inspection.report(terms=TERMS)


@pytest.fixture(scope="module")
def judged(plant, report):
    def judge(class_id, spot_k, whole_k=0.0, terms=TERMS, bands=None, **changes):
        changes |= {"class_id": class_id, "spot_delta_t_k": spot_k, "neighbours_delta_t_k": whole_k}
        module = replace(report.findings[0].module, **changes)
        return Judge(plant.classes.every(), bands or Preferences(), terms).finding(module, "June")

    return judge


def written(workspace, report, path):
    workspace.inspection.write(report, path)
    if path.suffix == ".pdf":
        return " ".join(" ".join(page.extract_text() for page in PdfReader(path).pages).split())
    return path.read_text("utf-8")


def test_findings_are_measured_in_the_pixels_and_ranked_by_loss(report):
    assert [(f.class_name, f.against, f.severity, f.iec_class) for f in report.findings] == [
        ("Offline-Module", "neighbours", "high", 2),
        ("Diode", "healthy area", "low", 2),
        ("Cell", "healthy area", "high", 2),
    ]
    assert [f.delta_t_k for f in report.findings] == pytest.approx([5, 6, 25], abs=0.2)
    diode = report.findings[1].loss
    assert [*diode.power_w, *diode.energy_kwh, *diode.money] == pytest.approx([120, 280, 180, 420, 18, 42])
    assert [(round(f.delta_t_k), f.iec_class, f.loss) for f in report.suspects] == [(50, 3, None), (12, 2, None)]


@pytest.mark.parametrize(
    ("spot_k", "irradiance", "severity", "iec_class"),
    [
        (9.94, None, "low", 1),
        (9.96, None, "medium", 2),
        (20, None, "high", 2),
        (40, 1000, "high", 2),
        (40.1, 1000, "high", 3),
        (33, 800, "high", 3),
        (8, 50, "low", 2),
    ],
)
def test_bands_go_by_the_printed_delta_t_and_the_iec_class_by_the_scaled(
    judged, spot_k, irradiance, severity, iec_class
):
    finding = judged(CELL, spot_k, irradiance_w_m2=irradiance)
    assert (finding.severity, finding.iec_class) == (severity, iec_class)


def test_thresholds_can_be_changed(judged):
    finding = judged(CELL, 15, terms=Terms(spot_class_3_above_k=14), bands=Preferences(high_from_k=12))
    assert (finding.severity, finding.iec_class) == ("high", 3)


def test_a_dangerous_spot_is_not_hidden_by_the_class_offline(judged):
    assert judged(OFFLINE, 60, 4).is_urgent and not judged(OFFLINE, 6, 4).is_urgent
    assert "no neighbours" in wording.heat(judged(OFFLINE, 6, None))


@pytest.mark.parametrize("class_id", [CELL, DIODE, OFFLINE, None])
@pytest.mark.parametrize(("spot_k", "whole_k"), [(4, 45), (14, 45), (45, 14), (50, 45), (45, 50)])
def test_no_class_and_no_spot_hides_a_safety_risk(judged, class_id, spot_k, whole_k):
    finding = judged(class_id, spot_k, whole_k)
    assert (finding.is_urgent, finding.delta_t_k) == (True, max(spot_k, whole_k))


def test_a_spot_on_a_module_that_is_warm_all_over_gives_both(judged):
    said = dict(wording.facts(judged(CELL, 12, 25), TERMS))["ΔT"]
    assert said.startswith("+12.0 K against its healthy area. The whole module is +25.0 K against its neighbours.")
    assert judged(None, 12, 25).delta_t_k == 25


def test_a_class_with_no_published_loss_gets_none_and_is_placed_by_severity(judged):
    order = ranked([judged(CRACKING, 3), judged(DIODE, 3), judged(CRACKING, 30)])
    assert [(f.delta_t_k, f.loss is None) for f in order] == [(30, True), (3, False), (3, True)]


def test_a_models_finding_says_so_with_its_confidence(judged, report):
    finding = judged(CELL, 12, said_by="model", author="c7", confidence=0.834)
    assert dict(wording.facts(finding, TERMS))["Said by"] == "Model (c7), 83 % confident"
    texts = " ".join(caveats(replace(report, findings=[finding, judged(DIODE, 1, said_by="model"), judged(DIODE, 1)])))
    assert "A model alone gave the class of 2 of 3" in texts and "In 1 of them, ΔT is too slight" in texts


@pytest.mark.parametrize(
    ("logged", "entered", "words"),
    [(None, None, ["is unknown"]), (None, 599, ["was under"]), (None, 600, []), (300, 900, ["was under"])],
)
def test_low_or_unknown_irradiance_is_warned_of_and_a_log_beats_an_entry(report, logged, entered, words):
    flights = {"June": [replace(module, irradiance_w_m2=logged) for module in report.modules]}
    texts = caveats(replace(report, flights=flights, terms=Terms(conditions={"June": Conditions(entered)})))
    assert re.findall(r"Irradiance (\w+ \w+)", " ".join(texts)) == words


def test_the_html_is_whole_in_itself_and_keeps_text_as_text(plant, report, tmp_path):
    page = written(plant, replace(report, terms=replace(TERMS, plant_name=NOTE)), tmp_path / "r.html")
    assert "<b>bold" not in page and html.unescape(page).count(NOTE) == 2 + 3
    sources = re.findall(r'(?:src|href)="([^"]*)"', page)
    assert len(sources) == 1 + 2 * 5 and all(source.startswith("data:image/jpeg") for source in sources)
    shown = [cv2.imdecode(np.frombuffer(base64.b64decode(source.split(",")[1]), "u1"), 1) for source in sources]
    assert shown[2][80, 50] == pytest.approx((30, 160, 20), abs=4)
    cell = shown[5].sum(axis=2)
    assert np.unravel_index(cell.argmax(), cell.shape) == pytest.approx((53, 44), abs=10)
    assert "520–720 W" in page


def test_the_pdf_shows_accents_and_marks_what_its_font_lacks(plant, report, tmp_path):
    name = "Łódź Ελλάς Солнце Việt"
    text = written(plant, replace(report, terms=replace(TERMS, plant_name=f"{name} 太陽")), tmp_path / "r.pdf")
    for words in (f"{name} \ufffd\ufffd", "font lacks", NOTE, "ΔT", "°C", "Expert (Ana)", "from the orthomosaic"):
        assert words in text
    assert text.index("1. Offline-Module") < text.index("2. Diode") < text.index("3. Cell")
    assert sum(len(page.images) for page in PdfReader(tmp_path / "r.pdf").pages) >= 1 + 5 + 1


def test_a_long_list_is_complete_and_a_safety_risk_keeps_its_pictures(plant, report, judged, tmp_path):
    findings = [judged(DIODE, 5, file="x" * 5000, note="y\n" * 5000), *[judged(DIODE, 5)] * 120, judged(CELL, 70)]
    text = written(plant, replace(report, findings=findings, terms=Terms(most_pictured=1)), tmp_path / "r.pdf")
    assert re.findall(r"(\d+) Diode Expert", text) == [str(number) for number in range(2, 122)]
    assert "122. Cell" in text and "2. Diode" not in text


def test_the_crews_files_agree_and_hold_the_safety_risks(plant, report, tmp_path):
    rows = list(csv.DictReader(written(plant, report, tmp_path / "r.csv").splitlines()))
    features = json.loads(written(plant, report, tmp_path / "r.geojson"))["features"]
    kml = written(plant, replace(report, terms=Terms("a\x00<b>")), tmp_path / "r.kml")
    marks = list(ElementTree.fromstring(kml.encode()).iter(f"{KML}Placemark"))
    assert [row["number"] for row in rows] == ["1", "2", "3", "C1"]
    for row, feature, mark in zip(rows, features, marks, strict=True):
        ring, pin = feature["geometry"]["coordinates"][0], mark.findtext(f".//{KML}Point/{KML}coordinates")
        here = pytest.approx([float(row["lon"]), float(row["lat"])], abs=1e-7)
        assert np.mean(ring[:4], axis=0) == here and list(map(float, pin.split(","))) == here
    assert (rows[0]["note"], features[0]["properties"]["note"]) == ("'" + NOTE, NOTE)
    description = marks[0].findtext(f"{KML}description")
    assert set(re.findall("<[^>]*>", description)) == {"<br>"} and NOTE in html.unescape(description)
    assert written(plant, replace(report, terms=Terms(crew_checks=True)), tmp_path / "r.csv").count(",check,") == 2


@pytest.mark.parametrize("suffix", [".html", ".pdf"])
def test_a_report_that_fails_leaves_the_earlier_one(plant, report, tmp_path, monkeypatch, suffix):
    def full(*_):
        raise OSError(28, "No space left on device")

    (path := tmp_path / f"r{suffix}").write_text("earlier")
    monkeypatch.setattr(document, "maps", full)
    with pytest.raises(PvlabelError, match="could not be written: No space"):
        plant.inspection.write(report, path)
    assert [file.read_text() for file in tmp_path.iterdir()] == ["earlier"]


def test_pictures_without_temperatures_or_positions_still_make_every_format(workspace, tmp_path, capsys):
    with pytest.raises(PvlabelError, match="no modules"):
        workspace.inspection.report()
    (folder := tmp_path / "roof").mkdir()
    Image.fromarray(np.random.default_rng(0).integers(0, 255, (40, 24), "u1")).save(folder / "one.png")
    np.save(folder / "frame.npy", plant_c())
    at = ["--workspace", str(workspace.root)]
    assert main(["import", str(folder), *at]) == 0
    [lone] = workspace.plant.modules()
    workspace.labels.record([Label(lone.id, Answer.CLASS, CELL, "Ana", Source.BROWSER, severity="high")])
    assert main(["report", *at, *(f"--output={tmp_path}/r{suffix}" for suffix in FORMATS)]) == 0
    [row] = csv.DictReader((tmp_path / "r.csv").read_text("utf-8").splitlines())
    assert {row[name] for name in ("delta_t_k", "severity", "iec_class", "expert_severity", "loss_w_max")} == {""}
    assert "8-bit picture, not °C" in row["warning"] and row["position"] == "unknown"
    page = (tmp_path / "r.html").read_text("utf-8")
    assert "both need °C" in page and "no map" in page and "was not inspected" in page and NOT_MERGED not in page

    workspace.plant.add(workspace.plant.scenes()[0].key, box(20, 20), "Ana")
    assert any(NOT_MERGED in text for text in caveats(workspace.inspection.report()))


def test_flags_count_for_one_report_unless_they_are_saved(workspace, tmp_path, capsys):
    added(workspace, write(tmp_path / "plant.tif", plant_c()), flight="June")
    command = ["report", "--workspace", str(workspace.root), "--output", str(tmp_path / "r.csv")]
    flags = ["--module-watts=400", "--irradiance=500", "--date=2025-06-01", "--high-from=15"]
    assert main([*command, *flags, "--json"]) == 0
    assert "under 600" in " ".join(json.loads(capsys.readouterr().out)["warnings"])
    assert workspace.inspection.terms() == Terms()
    assert main([*command, *flags, "--save"]) == 0
    assert workspace.inspection.terms() == Terms(
        module_w=400, conditions={"June": Conditions(500, None, date(2025, 6, 1))}
    )
    assert workspace.team.preferences().high_from_k == 15
    for flag, words in (
        ("--module-watts=nan", "Enter from 1 to 2,000 W"),
        ("--currency=\udce9", "not UTF-8"),
        ("--high-from=5", "high severity above"),
        ("--flight=July", "Choose from “June”"),
        (f"--output={tmp_path}/r.docx", "End the name in .html"),
    ):
        assert main([*command, flag]) != 0 and words in capsys.readouterr().err


def test_the_form_saves_terms_that_the_table_follows(plant):
    def page(workspace):
        from pvlabel.ui.plant.report import report_tab

        report_tab(workspace, "Ana")

    def enter(watts):
        next(field for field in app.number_input if field.label == "Module rating, W").set_value(watts)
        app.button[0].click().run()

    app = AppTest.from_function(page, args=(plant,), default_timeout=60).run()
    assert [button.label for button in app.get("download_button")] == ["HTML", "PDF", "CSV", "GeoJSON", "KML"]
    enter(500)
    assert app.dataframe[0].value["Power lost"][0] == "500 W"
    enter(-1)
    assert "cannot be" in app.error[0].value and plant.inspection.terms().module_w == 500
