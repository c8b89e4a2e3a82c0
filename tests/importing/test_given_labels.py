import pytest

from pvlabel.errors import PvlabelError
from tests.samples import classes_by_file, folder_of, label, png, query
from tests.thermal.builders import workbook

CLEAN = "file,class\nroof/a.png,Hot-Spot\nroof/é.png,No-Anomaly\n"


@pytest.fixture
def apply(workspace, tmp_path):
    for flight, given in (
        ("monday", {"roof/a.png": png(1), "roof/é.png": png(2), "DJI_1.png": png(3)}),
        ("friday", {"DJI_1.png": png(4), "copy.png": png(1)}),
    ):
        workspace.importer.import_paths([folder_of(tmp_path / flight, given)], "lead")
    return lambda data: workspace.importer.apply_table(folder_of(tmp_path, {"t.csv": data}) / "t.csv", "lead")


@pytest.mark.parametrize(
    "data",
    [
        CLEAN,
        CLEAN.encode("utf-8-sig"),
        CLEAN.encode("cp1252"),
        CLEAN.replace(",", "\t").replace("\n", "\r\n").encode("utf-16"),
        CLEAN.encode("utf-16-be"),
        CLEAN.replace("\n", "\r"),
        CLEAN.replace("é", "e\u0301"),
        "sep=;\nInspection, June;\n;\nLabel;Filename\nhot spot;C:\\data\\monday\\roof\\A.PNG\n;\n NO_ANOMALY ; é\n",
        workbook(
            [["none"]], [["Inspection"], [], ["File name", "Label"], ["a.png", "hot spot"], [], ["é", "No-Anomaly"]]
        ),
        'file,class,note\nroof/a.png,Hot-Spot,"two\nlines"\nfile,class,note\nroof/é.png,No-Anomaly\n',
    ],
    ids=range(10),
)
def test_a_table_as_people_save_it_gives_the_same_labels(workspace, apply, data):
    assert apply(data).refused == []
    assert classes_by_file(workspace) == {"roof/a.png": "Hot-Spot", "roof/é.png": "No-Anomaly"}


@pytest.mark.parametrize(
    ("row", "message"),
    [
        ("a.png,Diod", 'row 3: there is no class "Diod". Did you mean Diode?'),
        ("DJI_1.png,Cell", 'row 3: "DJI_1.png" fits 2 images, such as monday/DJI_1.png and friday/DJI_1.png'),
        ("aa.png,Cell", 'row 3: no imported image is called "aa.png". The nearest is monday/roof/a.png.'),
        ("field/a.png,Cell", 'row 3: no imported image is called "field/a.png"'),
        (",Cell", "row 3: it names no file"),
    ],
)
def test_a_bad_row_is_named_and_the_rest_are_applied(workspace, apply, row, message):
    [refusal] = apply(f"file,class\né.png,Cell\n{row}\n").refused
    assert message in refusal
    assert classes_by_file(workspace) == {"roof/é.png": "Cell"}


@pytest.mark.parametrize("table", ["file,class\nfriday/DJI_1.png,PID\n", "file,class,flight\nDJI_1.png,PID,friday\n"])
def test_the_flight_tells_a_reused_name_apart(workspace, apply, table):
    assert apply(table).labelled == 1
    assert query(workspace, "SELECT flight FROM labels JOIN images ON images.id = image_id") == [{"flight": "friday"}]


def test_a_row_for_a_flight_that_was_not_imported_labels_no_namesake(workspace, apply):
    outcome = apply("file,class\nsunday/copy.png,PID\nfriday/copy.png,Cell\n")
    assert "sunday/copy.png" in outcome.refused[0]
    assert classes_by_file(workspace) == {"roof/a.png": "Cell"}


def test_a_table_overrules_a_label_keeps_its_history_and_can_be_repeated(workspace, apply):
    workspace.labels.record([label(2, 8)])
    assert [apply(CLEAN).labelled for _ in range(2)] == [2, 0]
    assert [row["class_id"] for row in query(workspace, "FROM labels WHERE image_id = 2 ORDER BY id")] == [8, 5]


def test_a_table_without_the_columns_says_what_it_needs(apply):
    with pytest.raises(PvlabelError, match=r't\.csv: .*"file" and "class"'):
        apply("a.png,Cell\n")


def test_an_open_quotation_mark_does_not_swallow_rows(apply):
    with pytest.raises(PvlabelError, match="quotation mark in row 2"):
        apply('file,class,note\na.png,Cell,"oops\né.png,Cell,\n')


def test_folders_named_after_classes_label_their_images_at_import(workspace, tmp_path):
    files = {
        "train/hot spot/a.png": png(1),
        "train/CELL/roof/b.png": png(2),
        "train/Diod/c.png": png(3),
        "d.png": png(4),
    }
    outcome = workspace.importer.import_paths([folder_of(tmp_path / "sorted", files)], "lead")
    assert classes_by_file(workspace) == {"train/hot spot/a.png": "Hot-Spot", "train/CELL/roof/b.png": "Cell"}
    assert any("Diod gave no label" in note and "Did you mean Diode?" in note for note in outcome.notes)


def test_copies_sorted_into_class_folders_label_the_images_already_imported(workspace, apply, tmp_path):
    folder = folder_of(tmp_path / "sorted", {"Hot-Spot/a.png": "", "no anomaly/é.png": "", "Diod/copy.png": ""})
    [refusal] = workspace.importer.apply_table(folder, "lead").refused
    assert 'sorted/Diod/copy.png: there is no class "Diod". Did you mean Diode?' in refusal
    assert classes_by_file(workspace) == {"roof/a.png": "Hot-Spot", "roof/é.png": "No-Anomaly"}


@pytest.mark.parametrize(
    "table",
    [
        "file,class\nmonday/copy.png,PID\n",
        "file,class,flight\ncopy.png,PID,monday\n",
        "file,class,flight\ncopy.png,PID,sunday\nroof/é.png,Cell,monday\n",
        "file,class\nsunday/copy.png,PID\nmonday/roof/é.png,Cell\n",
    ],
)
def test_a_label_for_one_flight_never_lands_on_anothers_image(workspace, apply, table):
    [refusal] = apply(table).refused
    assert "row 2: no imported image" in refusal
    assert "PID" not in classes_by_file(workspace).values()


def test_two_cards_are_two_flights_although_both_folders_are_called_dcim(workspace, tmp_path):
    for seed, card in enumerate(("one", "two")):
        workspace.importer.import_paths([folder_of(tmp_path / card / "DCIM", {"a.png": png(seed)})], "lead")
    folder_of(tmp_path, {"t.csv": "file,class\nE:/two/DCIM/a.png,Cell\n"})
    assert workspace.importer.apply_table(tmp_path / "t.csv", "lead").refused == []
    assert query(workspace, "SELECT flight FROM labels JOIN images ON images.id = image_id") == [{"flight": "two/DCIM"}]


def test_a_copy_in_a_class_folder_is_known_by_its_content_under_any_name(workspace, apply, tmp_path):
    workspace.importer.apply_table(folder_of(tmp_path / "sorted", {"PID/friday_DJI_1.png": png(4)}), "lead")
    assert query(workspace, "SELECT flight FROM labels JOIN images ON images.id = image_id") == [{"flight": "friday"}]


def test_a_tables_severities_and_notes_are_taken_and_an_empty_cell_drops_none(workspace, apply):
    def details():
        return [tuple(row.values()) for row in query(workspace, "SELECT severity, note FROM current_labels ORDER BY 2")]

    table = 'file,class,Severity,Notes\r\na.png,Cell,High,"\'=two\r\nlines"\r\né.png,Cell,3,glass\r\n'
    [note] = apply(table).notes
    assert 'row 3: "3" is not low, medium or high' in note
    assert details() == [("high", "=two\nlines"), (None, "glass")]
    assert apply(table).unchanged == 2
    assert apply("file,class,severity\na.png,Cell,\né.png,Cell,low\n").labelled == 1
    assert details() == [("high", "=two\nlines"), ("low", "glass")]
    apply("file,class\né.png,Diode\n")
    assert details() == [("high", "=two\nlines"), (None, None)]
