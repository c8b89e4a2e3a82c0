import numpy as np
import pytest

from pvlabel import read_frame
from pvlabel.errors import BadFile
from pvlabel.thermal.calibration import AS_STATED, Calibration
from pvlabel.thermal.readers import table
from pvlabel.thermal.reading import reader_for
from tests.thermal.builders import cells, flir_tools, numbered, scene_c, text, workbook

CELSIUS = (scene_c(shape=(10, 12)).astype(float) - 30).round(2)


def read(content, **given):
    data = content.encode() if isinstance(content, str) else content
    assert reader_for(data).name == "table"
    return table.read(data, Calibration(**given))


SAME = {
    "commas": text(cells(CELSIUS)),
    "tabs and old Mac line ends": text(cells(CELSIUS), "\t", "\r"),
    "aligned with spaces": text(cells(CELSIUS, form="{:8.2f}"), ""),
    "decimal commas": text(cells(CELSIUS, decimal=","), ";", ";\r\n"),
    "quoted decimal commas": text(cells(CELSIUS, form='"{:.2f}"', decimal=",")),
    "scientific": text(cells(CELSIUS, form="{:.6e}"), " "),
    "units and true minus signs": text(cells(CELSIUS, form="{:.2f} °C")).replace("-", "−"),
    "beyond the range": text(cells(CELSIUS, form=">{:.2f}")),
    "FLIR Tools": text(flir_tools(cells(CELSIUS), ["Emissivity:", 0.95], ["Refl. temp.:", "20 °C"])).encode("cp1252"),
    "UTF-16": text(flir_tools(cells(CELSIUS, decimal=",")), "\t").encode("utf-16"),
    "title and footer": 'sep=;\n"Roof 5; east\n2024\n\n' + text(cells(CELSIUS), ";") + "\nMax;30\n",
    "blank lines": text(cells(CELSIUS), end="\n\n"),
    "indexes from 0": text(numbered(cells(CELSIUS))),
    "indexes from 1": text(numbered(cells(CELSIUS), "y/x", 1)),
    "named indexes": text(numbered(cells(CELSIUS), "", 1, "Col {}", "Row {}")),
    "an index lost": text(numbered(cells(CELSIUS))).replace(",5,", ",,", 1),
    "header alone": text([range(12), *cells(CELSIUS)]),
    "row numbers alone": text(numbered(cells(CELSIUS))[1:]),
    "workbook": workbook(CELSIUS.tolist()),
    "second sheet": workbook([["Notes"]], flir_tools(CELSIUS.tolist())),
}


@pytest.mark.parametrize("name", SAME)
def test_every_way_of_saving_gives_the_same_frame(name):
    frame = read(SAME[name])
    # A separator at the end of each line cannot be told from a last column with no data.
    note = "An empty column at its edge was left out" if name == "decimal commas" else ""
    assert (frame.unit, frame.note.partition(".")[0]) == ("celsius", note)
    np.testing.assert_array_equal(frame.pixels, CELSIUS.astype(np.float32))


@pytest.mark.parametrize("mark", ["", "NaN", "#N/A", "-9999", "inf"])
@pytest.mark.parametrize("save", [text, workbook])
def test_cells_without_a_value_are_no_data(save, mark):
    rows, expected = cells(CELSIUS), CELSIUS.astype(np.float32)
    for row, column in ((0, 0), (4, 5), (9, 11)):
        rows[row][column], expected[row, column] = mark, np.nan
    np.testing.assert_array_equal(read(save(rows)).pixels, expected)


@pytest.mark.parametrize(
    ("title", "values"),
    [
        ("Temperature (°F)", CELSIUS * 1.8 + 32),
        ("Refl. temp.:,68 °F", CELSIUS * 1.8 + 32),
        ("Unit:,K", CELSIUS + 273.15),
        ("Temperature [K]", CELSIUS + 273.15),
        ("Reflected: 293 Kelvin", CELSIUS),
    ],
)
def test_a_stated_unit_is_converted(title, values):
    np.testing.assert_allclose(read(f"{title}\n{text(cells(values))}").pixels, CELSIUS, atol=0.01)


def test_kelvin_that_is_not_stated_waits_for_the_user():
    content = text(cells(CELSIUS + 273.15))
    assert "--unit kelvin" in read(content).note
    np.testing.assert_allclose(read(content, unit="kelvin").pixels, CELSIUS, atol=0.001)


def test_a_sequence_gives_its_first_frame_and_says_so():
    frame = read(
        text(flir_tools(cells(CELSIUS))) + text(flir_tools(cells(CELSIUS + 1))[3:]).replace("Frame 1", "Frame 2")
    )
    assert "several frames" in frame.note
    np.testing.assert_array_equal(frame.pixels, CELSIUS.astype(np.float32))


def with_cell(row, column, value):
    rows = cells(CELSIUS)
    rows[row][column] = value
    return text(rows)


@pytest.mark.parametrize(
    ("content", "cause"),
    [
        (with_cell(0, 0, "oops"), "line 1, column 1 holds 'oops'"),
        (with_cell(9, 4, "3.May"), "line 10, column 5 holds '3.May'"),
        (text(cells(CELSIUS))[:-30], "line 10 has [78] cells where others have 12"),
        (text(cells(CELSIUS)) + "1.5,2", "line 11 has 2 cells"),
        (text(cells(CELSIUS + 30, decimal=",")), "commas part both"),
        ("°F or °C\n" + text(cells(CELSIUS)), "both celsius and fahrenheit"),
    ],
    ids=lambda value: value if len(value) < 50 else "",
)
def test_a_table_that_would_be_misread_is_refused(content, cause):
    with pytest.raises(BadFile, match=cause):
        read(content)


NAMES = "no lat lon altitude pitch roll yaw speed volts amps wind gust".split()  # noqa: SIM905
OTHERS = {
    "labels": text([["file", "class"], *([f"{n}.jpg", "Cell"] for n in range(30))]),
    "scores": text([f"{n}.jpg", *row] for n, row in enumerate(cells(CELSIUS))),
    "irradiance": text([["Hour", "Irradiance"], *([f"11:{n}:00", 575] for n in range(10, 50))], ";"),
    "log of numbers": text([["Flight 7"], NAMES, [], *cells(CELSIUS)]),
    "log of probes": text([[f"T{n}" for n in range(12)], *cells(CELSIUS)]),
    "log of channels": text([["time", *(f"V{n}" for n in range(1, 12))], *cells(CELSIUS)]),
    "log in a workbook": workbook([NAMES, *CELSIUS.tolist()]),
    "log with times": text([f"11:{n}:00", *row] for n, row in enumerate(cells(CELSIUS), 10)),
    "log without a header": text(cells(scene_c(shape=(300, 6)))),
    "polygons": text([[1, *np.linspace(0.1, 0.9, 10)]] * 12, " "),
    "camera matrix": text(np.eye(4) * 7, " "),
}


@pytest.mark.parametrize("name", OTHERS)
def test_other_tables_are_not_frames(name):
    content = OTHERS[name]
    assert not table.recognises(content.encode() if isinstance(content, str) else content)


def test_real_exports_are_frames_and_real_logs_are_not(real_data):
    paths = sorted(real_data.rglob("*.csv"))
    exports = [path for path in paths if path.parent.name == "flir-tools-pairs"]
    assert [path for path in paths if table.recognises(path.read_bytes())] == exports != []
    for path in exports:
        np.testing.assert_array_equal(read_frame(path).pixels, np.loadtxt(path, dtype=np.float32))


@pytest.mark.parametrize(("edge", "word"), [(np.s_[:, 0], "column"), (np.s_[:, -1], "column"), (np.s_[0], "rows")])
def test_an_empty_edge_is_not_dropped_silently(edge, word):
    values = scene_c()
    values[edge] = np.nan
    data = text(cells(values)).replace("nan", "").encode()
    assert f"empty {word}" in reader_for(data).read(data, AS_STATED).note
