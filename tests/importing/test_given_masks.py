import io

import numpy as np
import pytest
from PIL import Image

from pvlabel.errors import PvlabelError
from pvlabel.importing.given_masks import find_masks
from pvlabel.labelling.masks import MASK_COLOURS
from tests.exchange.masked import assert_masks, defects, put, take, take_with_images
from tests.samples import fill, folder_of, picture, png, query, zipped

MASK = defects()
COLOURED = np.array(MASK_COLOURS, np.uint8)[MASK]


def indexed(indices, palette):
    (image := Image.fromarray(indices)).putpalette(palette)
    image.save(data := io.BytesIO(), "PNG")
    return data.getvalue()


KINDS = {
    "grey": picture(MASK),
    "grey of 16 bits": picture(MASK.astype(np.uint16)),
    "grey as colour": picture(np.dstack([MASK] * 3)),
    "colour": picture(COLOURED),
    "nearly pure colour": picture(np.array([(0, 0, 0), (237, 28, 36), (63, 72, 204)], np.uint8)[MASK]),
    "colour on white": picture(np.where(MASK[..., None] > 0, COLOURED, 255).astype(np.uint8)),
    "colour on nothing": picture(np.array([(9, 200, 9, 0), (255, 0, 0, 255), (0, 0, 255, 255)], np.uint8)[MASK]),
    "see-through colour": picture(np.array([(0, 0, 0, 0), (255, 0, 0, 100), (0, 0, 255, 100)], np.uint8)[MASK]),
    "Pascal VOC's palette": indexed(MASK, [0, 0, 0, 128, 0, 0, 0, 128, 0]),
    "a palette in another order": indexed(2 - MASK, [0, 0, 255, 255, 0, 0, 0, 0, 0]),
}


@pytest.mark.parametrize("kind", KINDS)
def test_every_kind_of_png_gives_the_same_mask(workspace, tmp_path, kind):
    fill(workspace, 1)
    assert take(workspace, folder_of(tmp_path / "in", {"001.png": KINDS[kind]}) / "001.png").refused == []
    assert_masks(workspace, {1: MASK})


def test_black_and_white_is_hotspot_and_says_so(workspace, tmp_path):
    fill(workspace, 1)
    (note,) = take(workspace, folder_of(tmp_path / "in", {"001.png": picture(MASK > 0)})).notes
    assert "white was taken as hotspot" in note
    assert_masks(workspace, {1: MASK > 0})


def test_masks_are_found_under_their_usual_names_in_a_zip(workspace, tmp_path):
    fill(workspace, 5)
    names = ["001.png", "002_mask.png", "003.png.png", "004-Mask.PNG"]
    files = {f"set/masks/{name}": picture(defects(n)) for n, name in enumerate(names, start=1)}
    folder_of(tmp_path, {"in.zip": zipped(files | {"__MACOSX/set/._001.png": b"x"})})
    assert take(workspace, tmp_path / "in.zip").refused == []
    assert_masks(workspace, {n: defects(n) for n in range(1, 5)})
    assert query(workspace, "SELECT DISTINCT author, source FROM masks") == [{"author": "lead", "source": "import"}]


@pytest.mark.parametrize(
    ("image", "mask"),
    [
        ("x.png", "x_mask.png"),
        ("x.jpg", "x.png"),
        ("x.jpg", "x.jpg.png"),
        ("images/x.png", "masks/x.png"),
        ("set/images/train/x.png", "set/masks/train/x.png"),
        ("set/thermal/x.png", "set/masks/x.png"),
    ],
)
def test_masks_among_their_images_are_not_imported_as_images(workspace, tmp_path, image, mask):
    outcome = take_with_images(workspace, folder_of(tmp_path / "in", {image: png(1), mask: picture(MASK)}))
    assert (outcome.imported, outcome.refused) == (1, [])
    assert_masks(workspace, {1: MASK})


def test_each_bad_mask_costs_one_line_and_the_rest_go_in(workspace, tmp_path):
    fill(workspace, 6)
    files = {
        "001.png": picture(MASK.T.copy()),
        "002.png": picture(MASK * 3),
        "003.png": picture(np.roll(COLOURED, 1, axis=2)),
        "004.png": picture(MASK)[:70],
        "005.png": png(99),
        "006.png": picture(MASK),
        "other.png": picture(MASK),
    }
    lines = sorted(take(workspace, folder_of(tmp_path / "in", files)).refused)
    causes = ["is 40 × 24 pixels", "the value 6", "#00ff00", "damaged", "the value 255", "no imported image"]
    assert [cause in line for cause, line in zip(causes, lines, strict=True)] == [True] * 6
    assert_masks(workspace, {6: MASK})


def test_a_reused_name_needs_its_flight(workspace, tmp_path):
    flights = [folder_of(tmp_path / name, {"x.jpg": png(n)}) for n, name in enumerate("ab")]
    workspace.importer.import_paths(flights, "lead")
    (line,) = take(workspace, folder_of(tmp_path / "in", {"x.png": picture(MASK), "b/x.png": picture(MASK)})).refused
    assert "fits 2 images" in line
    assert_masks(workspace, {2: MASK})


def test_the_mask_of_a_flight_that_was_not_imported_is_refused(workspace, tmp_path):
    workspace.importer.import_paths([folder_of(tmp_path / "b", {"x.jpg": png(1)})], "lead")
    files = {"a/x.png": picture(defects(1)), "b/x.png": picture(MASK)}
    (line,) = take(workspace, folder_of(tmp_path / "in", files)).refused
    assert 'no imported image is called "a/x"' in line
    assert_masks(workspace, {1: MASK})


def test_a_renamed_export_goes_to_the_image_of_its_new_name(workspace, tmp_path):
    fill(workspace, 2)
    put(workspace, {1: MASK})
    workspace.export("png-masks", out := tmp_path / "out")
    (out / "001.png").rename(out / "002.png")
    assert "matched by name only" in take(workspace, out).notes[0]
    assert_masks(workspace, {1: MASK, 2: MASK})


def test_an_experts_mask_gives_way_only_when_overruled_and_stays_in_the_history(workspace, tmp_path):
    fill(workspace, 2)
    put(workspace, {1: defects(1), 2: MASK})
    folder = folder_of(tmp_path / "in", {"001.png": picture(MASK), "002.png": picture(COLOURED)})
    outcome = take(workspace, folder)
    assert (outcome.masked, outcome.unchanged, len(outcome.conflicts)) == (0, 1, 1)
    assert "001.png already has another mask, by expert" in outcome.conflicts[0]
    assert take(workspace, folder, overrules=True).masked == 1
    assert_masks(workspace, {1: MASK, 2: MASK})
    assert len(query(workspace, "FROM masks")) == 3


def test_of_two_masks_for_one_image_the_first_stays(workspace, tmp_path):
    fill(workspace, 1)
    files = {"001.png": picture(MASK), "001_mask.png": picture(defects(1))}
    (line,) = take(workspace, folder_of(tmp_path / "in", files), overrules=True).conflicts
    assert "which came first" in line
    assert_masks(workspace, {1: MASK})


def test_a_path_that_is_missing_or_holds_only_images_fails_at_once(tmp_path):
    with pytest.raises(PvlabelError, match="no such file"), find_masks(tmp_path / "absent"):
        pass
    with pytest.raises(PvlabelError, match="holds no masks"), find_masks(folder_of(tmp_path, {"a.png": png(1)})):
        pass


def test_black_on_a_transparent_layer_is_no_empty_mask(workspace, tmp_path):
    workspace.importer.import_paths([folder_of(tmp_path / "flight", {"x.png": png(1)})], "lead")
    layer = np.dstack([MASK * 0] * 3 + [(MASK > 0).astype(np.uint8) * 255])
    outcome = take(workspace, folder_of(tmp_path / "masks", {"x.png": picture(layer)}))
    assert (outcome.masked, "transparent layer" in outcome.refused[0]) == (0, True)


def test_a_folder_of_masks_named_after_one_flight_leaves_another_alone(workspace, tmp_path):
    flights = [folder_of(tmp_path / "monday", {"x.png": png(1)}), folder_of(tmp_path / "friday", {"y.png": png(2)})]
    workspace.importer.import_paths(flights, "lead")
    outcome = take(workspace, folder_of(tmp_path / "drawn/friday", {"x.png": picture(MASK)}))
    assert (outcome.masked, "in the flight friday" in outcome.refused[0]) == (0, True)
