import json
from concurrent.futures import ThreadPoolExecutor
from dataclasses import replace

import numpy as np
import pytest
from sklearn.datasets import load_sample_image

from pvlabel import frames
from pvlabel.cli import main
from pvlabel.errors import PvlabelError
from pvlabel.importing.flights import Flights
from pvlabel.plant.modules import Modules
from pvlabel.store import attachments
from pvlabel.store.labels import Answer
from pvlabel.thermal.calibration import Calibration
from pvlabel.thermal.frame import Frame, Unit
from pvlabel.thermal.recent import RecentFrames
from tests.plant.cutting import LEANING, LEFT, RIGHT, bring, record
from tests.samples import exif, label, npy, picture, query
from tests.thermal.builders import dji_counts, dji_jpeg, fake_converter, flir_jpeg, flir_raw, scene_c

SHOT = flir_jpeg(flir_raw(scene_c()), exif=exif("2024:06:01 12:00:30", lat=3.5))
LOG = "Time;Irradiance (W/m2)\n2024-06-01 12:00:00;{0}\n2024-06-01 12:01:00;{0}\n"


@pytest.fixture
def modules(workspace):
    bring(workspace, "roof", {"east/a.jpg": SHOT, "sun.csv": LOG.format(800)})
    return Modules(workspace.store)


def row_of(workspace, image_id):
    return query(workspace, "FROM images WHERE id = ?", image_id)[0]


def assert_is_left_of_its_frame(workspace, module):
    cut, row = frames.load_frame(workspace.store, workspace.image(module.id)), row_of(workspace, module.id)
    whole = frames.load_frame(workspace.store, workspace.image(module.frame_id))
    np.testing.assert_array_equal(cut.pixels, whole.pixels[1:21, 1:13])
    assert row["unit"] == cut.unit == whole.unit
    figures = [np.nanmin(cut.pixels), np.nanmean(cut.pixels), np.nanmax(cut.pixels)]
    assert [row["minimum"], row["mean"], row["maximum"]] == pytest.approx(figures, rel=1e-5)


def test_a_module_is_an_image_with_its_frames_split_and_circumstances(workspace, modules):
    module = modules.cut(1, LEFT[::-1])
    assert (module.file, module.width, module.height, module.frame_id) == ("east/a_module_x7_y11.tiff", 12, 20, 1)
    assert_is_left_of_its_frame(workspace, module)
    frame, own = row_of(workspace, 1), row_of(workspace, module.id)
    for column in ("group_key", "split", "flight", "camera", "taken_at", "lat", "lon", "irradiance_w_m2"):
        assert own[column] == frame[column] is not None
    assert own["draw"] != frame["draw"]
    assert query(workspace, "SELECT file FROM names WHERE image_id = 2") == [{"file": module.file}]


def test_a_one_pixel_hot_spot_keeps_its_peak_and_no_data_stays_no_data(workspace):
    scene = np.full((24, 32), 30, np.float32)
    scene[11, 22], scene[13, 23], scene[:, :14] = 95.5, np.nan, np.nan
    bring(workspace, "roof", {"a.npy": npy(scene)})
    modules = Modules(workspace.store)
    pixels = workspace.frame(modules.cut(1, LEANING)).pixels
    np.testing.assert_array_equal(np.unique(pixels), [30, 95.5, np.nan])
    assert np.isnan(pixels).sum() <= 4
    with pytest.raises(PvlabelError, match="no data inside"):
        modules.cut(1, LEFT)


def test_an_outline_that_is_sent_again_is_the_same_module(workspace, modules):
    with ThreadPoolExecutor(4) as pool:
        cut = set(pool.map(lambda n: modules.cut(1, LEANING[n:] + LEANING[:n]), range(4)))
    assert cut == {workspace.image(2)}
    assert len(query(workspace, "FROM images")) == 2


def test_a_module_is_cut_anew_only_after_it_is_marked_unusable(workspace, modules):
    first, beside = modules.cut(1, LEFT), modules.cut(1, RIGHT)
    nudged = [(x + 0.25, y) for x, y in LEFT]
    with pytest.raises(PvlabelError, match=f"overlaps the module {first.file}"):
        modules.cut(1, nudged)
    record(workspace, replace(label(first.id, None), answer=Answer.UNUSABLE), label(beside.id, 2))
    second = modules.cut(1, nudged)
    assert second.file == "east/a_module_x7_y11-2.tiff"
    assert modules.outlines([1, beside.id]) == {1: {beside.id: RIGHT, second.id: nudged}, beside.id: {}}
    assert modules.outlines([]) == {}


def test_only_a_frame_can_be_cut(modules):
    with pytest.raises(PvlabelError, match="itself a module"):
        modules.cut(modules.cut(1, LEFT).id, LEFT)
    with pytest.raises(PvlabelError, match="no image 9"):
        modules.cut(9, LEFT)


def test_a_frame_is_decoded_once_for_all_of_its_modules(workspace, modules, monkeypatch):
    reads, read = [], frames.read_original
    monkeypatch.setattr(frames, "read_original", lambda *given: reads.append(given) or read(*given))
    for module in [modules.cut(1, LEFT), modules.cut(1, RIGHT)] * 2:
        workspace.frame(module).pixels[:] = 0
    assert len(reads) == 1
    assert_is_left_of_its_frame(workspace, workspace.image(2))


def test_the_frame_that_was_used_longest_ago_is_dropped_first():
    recent, decoded = RecentFrames(most_bytes=800), []
    for key in "abacab":
        recent.get(key, lambda key=key: decoded.append(key) or Frame(np.zeros((10, 10), np.float32), Unit.GRAY))
    assert decoded == list("abcb")


def test_a_module_follows_a_correction_of_its_flight_and_is_scored_again(workspace, modules):
    module = modules.cut(1, LEFT)
    before = row_of(workspace, module.id)
    with workspace.store.database.write() as db:
        db.insert("predictions", [{"model_id": "classifier-1", "image_id": module.id}])
    outcome = workspace.flights.correct("roof", Calibration(emissivity=0.5), "lead")
    assert (outcome.corrected, outcome.refused) == (1, [])
    assert row_of(workspace, module.id)["maximum"] > before["maximum"] + 10
    assert_is_left_of_its_frame(workspace, module)
    assert query(workspace, "FROM predictions") == workspace.flights.unevenly_corrected(["roof"]) == []


def test_a_module_follows_its_frame_when_that_is_imported_again_with_other_values(workspace, modules):
    module = modules.cut(1, LEFT)
    outcome = bring(workspace, "copy", {"b.jpg": SHOT}, emissivity=0.5)
    assert (outcome.imported, outcome.duplicates, outcome.corrected) == (0, 1, 1)
    assert query(workspace, "SELECT image_id FROM names WHERE flight = 'copy'") == [{"image_id": 1}]
    assert_is_left_of_its_frame(workspace, module)


def test_a_frame_imported_again_is_not_taken_for_a_module_that_covers_all_of_it(workspace):
    bring(workspace, "roof", {"a.npy": npy(scene_c())})
    Modules(workspace.store).cut(1, [(0, 0), (32, 0), (32, 24), (0, 24)])
    bring(workspace, "copy", {"b.npy": npy(scene_c())})
    assert query(workspace, "SELECT image_id FROM names WHERE flight = 'copy'") == [{"image_id": 1}]


def test_a_correction_during_a_cut_is_not_missed(workspace, modules, monkeypatch):
    read = frames.read_original

    def correct_meanwhile(*given):
        monkeypatch.undo()
        Flights(workspace.store).correct("roof", Calibration(emissivity=0.5), "lead")
        return read(*given)

    monkeypatch.setattr(frames, "read_original", correct_meanwhile)
    assert_is_left_of_its_frame(workspace, modules.cut(1, LEFT))


def test_a_module_of_a_dji_frame_gets_celsius_when_the_frame_does(workspace, tmp_path, monkeypatch):
    monkeypatch.setenv("PATH", str(tmp_path / "programs"))
    bring(workspace, "roof", {"a.jpg": dji_jpeg(dji_counts())})
    module = Modules(workspace.store).cut(1, LEFT)
    assert module.unit == "counts"
    assert "1 DJI frame not converted" in workspace.flights.convert().refused[0]
    fake_converter(tmp_path / "programs")
    assert workspace.flights.convert().upgraded == 1
    workspace.flights.correct("roof", Calibration(emissivity=0.5), "lead")
    assert workspace.image(module.id).unit == "celsius"
    assert_is_left_of_its_frame(workspace, module)
    assert len(list((workspace.root / "converted").iterdir())) == 1


def test_a_lost_original_is_restored_by_importing_the_frame_again(workspace, modules, monkeypatch):
    module = modules.cut(1, LEFT)
    monkeypatch.setattr(frames, "_CUT_FROM", RecentFrames(0))
    workspace.store.original_path(module.original).unlink()
    with pytest.raises(PvlabelError, match="Import the frame that it was cut from"):
        workspace.frame(module)
    bring(workspace, "roof", {})
    assert_is_left_of_its_frame(workspace, module)


def test_a_later_log_and_photo_reach_the_frame_and_its_modules(workspace, modules):
    module = modules.cut(1, LEFT)
    photo = picture(load_sample_image("china.jpg"), "JPEG", exif=exif("2024:06:01 12:00:31", "Wide", 3.5))
    assert bring(workspace, "visible", {"wide_11.jpg": photo, "sun.csv": LOG.format(650)}).refused == []
    assert query(workspace, "SELECT DISTINCT irradiance_w_m2 FROM images") == [{"irradiance_w_m2": 650}]
    assert query(workspace, "SELECT image_id FROM photos") == [{"image_id": 1}]
    with workspace.store.database.read() as db:
        assert [row["file"] for row in attachments.photos_of(db, module.id)] == ["wide_11.jpg"]


def test_the_list_of_flights_says_how_many_images_are_cut_modules(workspace, modules, capsys):
    record(workspace, label(modules.cut(1, LEFT).id, 2))
    assert main(["flights", "--workspace", str(workspace.root), "--json"]) == 0
    [flight] = json.loads(capsys.readouterr().out)
    assert (flight["images"], flight["modules"], flight["labelled"]) == (2, 1, 1)
    main(["flights", "--workspace", str(workspace.root)])
    assert "roof: 2 images, 1 cut from a frame, 1 labelled" in capsys.readouterr().out
