import pytest

from pvlabel.store.search import Filter
from tests.samples import folder_of, label, png, query


def found(workspace, order="Import order", **wanted):
    items = workspace.gallery.page(Filter(**wanted), order, range(1000))
    assert workspace.gallery.count(Filter(**wanted)) == len(items)
    return items


def ids(workspace, sql):
    return [row["id"] for row in query(workspace, f"SELECT id FROM images WHERE {sql} ORDER BY id")]


@pytest.mark.parametrize(
    ("wanted", "sql"),
    [
        ({"flight": "pictures"}, "id = 501"),
        (
            {"answer": "Cell", "split": "train"},
            "split = 'train' AND id IN (SELECT image_id FROM labels WHERE class_id = 2)",
        ),
        ({"answer": "unanswered"}, "id > 250 AND id <> 400"),
        ({"author": "o'clock"}, "id = 400"),
        ({"hottest_from_c": 55, "hottest_to_c": 300}, "maximum >= 55 AND id <= 500"),
        ({"file": "%.PNG"}, "id = 501"),
    ],
)
def test_each_filter_finds_its_images(trained, tmp_path, wanted, sql):
    trained.importer.import_paths([folder_of(tmp_path / "pictures", {"100%.png": png(1)})], "lead")
    trained.labels.record([label(400, 8, author="o'clock")])
    assert [item.image.id for item in found(trained, **wanted)] == ids(trained, sql) != []


def test_browsing_shows_no_prediction_for_a_held_out_image_that_waits_for_its_label(trained):
    blind = [item.image.id for item in found(trained) if item.facts["predicted"] is None]
    assert blind == ids(trained, "split <> 'train' AND id > 250")
    healthy = found(trained, "Hottest first", predicted="No-Anomaly")
    assert {item.facts["predicted"] for item in healthy} == {"No-Anomaly"}
    assert healthy[0].facts["maximum"] == max(item.facts["maximum"] for item in healthy)
