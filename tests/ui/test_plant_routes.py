import json
import struct

import numpy as np
import pytest

from pvlabel.errors import PvlabelError
from pvlabel.store.pool import Task
from pvlabel.ui.routes import HANDLERS
from pvmodels.examples import Split
from tests.plant.mosaics import added, box, north_up, plant_c, write
from tests.samples import label


def call(workspace, route, **body):
    reply = HANDLERS[route](workspace, "ana", body)
    return json.loads(reply.body) if reply.media_type == "application/json" else reply.body


def columns(workspace, key):
    reply = call(workspace, "plant-modules", scenes=[key])
    at = 4 + struct.unpack_from("<I", reply)[0]
    head, found = json.loads(reply[4:at]), {}
    for name, kind, size in head["columns"]:
        found[name], at = np.frombuffer(reply[at : at + size], kind), at + size
    return found | {"verdict": [head["verdicts"][n] for n in found["verdict"]]}


@pytest.fixture
def key(workspace, tmp_path):
    pixels = plant_c()
    pixels[30:34, 26:30] += 25
    return added(workspace, write(tmp_path / "plant.tif", pixels))


def test_a_tile_has_the_files_own_temperatures(workspace, key):
    window = {"scene": key, "layer": "thermal", "left": 100, "top": 50, "step": 1, "columns": 30, "rows": 20}
    assert call(workspace, "plant-tile", **window) == plant_c()[50:70, 100:130].astype("<f4").tobytes()
    with pytest.raises(ValueError, match="from 0 to 1024"):
        call(workspace, "plant-tile", **window | {"columns": 40_000})
    with pytest.raises(PvlabelError, match="Attach one first"):
        call(workspace, "plant-tile", **window | {"layer": "aligned"})


def test_a_labelled_hot_spot_has_its_place_delta_t_and_severity(workspace, key):
    workspace.labels.record([label(1, 5), label(2, 1)])
    found = columns(workspace, key)
    assert found["corners"][:8].tolist() == np.ravel(box(20, 20)).tolist()
    assert (found["row"][8], found["column"][8], found["spot"][0]) == (2, 1, pytest.approx(25, abs=1))
    assert [(v["classId"], v["severity"]) for v in found["verdict"][:3]] == [(5, "high"), (1, None), (None, None)]


def test_without_degrees_there_is_no_delta_t_and_no_severity(workspace, tmp_path):
    key = added(workspace, write(tmp_path / "gray.tif", (plant_c() * 4).astype(np.uint8)))
    workspace.labels.record([label(1, 5)])
    found = columns(workspace, key)
    assert np.isnan([found["spot"], found["neighbours"]]).all()
    assert (found["verdict"][0]["faulty"], found["verdict"][0]["severity"]) == (True, None)


def test_the_model_says_nothing_of_a_held_out_module_until_it_has_a_label(trained, tmp_path):
    with trained.store.database.hold():
        spread = north_up(500_000, 4_600_000, 0.6, 0.6)  # Modules this far apart fall into different splits.
        key = added(trained, write(tmp_path / "plant.tif", plant_c(), transform=spread))
        trained.scoring.catch_up()
        modules = trained.plant.modules([key])
        held_out = [module.split != Split.TRAIN for module in modules]
        assert {module.said_by for module in modules} == {"model"} and set(held_out) == {True, False}
        found = columns(trained, key)
        assert [v["classId"] is None and not v["faulty"] for v in found["verdict"]] == held_out
        assert np.isnan(found["uncertainty"]).tolist() == held_out
        assert [call(trained, "plant-module", image=m.id)["card"]["suggestion"] is None for m in modules] == held_out

        sent = call(trained, "plant-suspects", images=[module.id for module in modules], why="hot")
        assert sent == {"sent": held_out.count(False)} == {"sent": trained.helm.requested(Task.CLASSIFY)}
        trained.labels.record([label(modules[at := held_out.index(True)].id, 2)])
        assert columns(trained, key)["verdict"][at]["classId"] == 2


def test_undoing_a_deletion_brings_the_module_back_with_its_label(workspace, key):
    workspace.labels.record([label(1, 5)])
    deleted = call(workspace, "plant-remove", image=1, id="gone")
    assert 1 not in columns(workspace, key)["id"]
    undo = {"id": "back", "image": 1, "answer": "undo", "undoes": deleted["event"], "durationMs": 0}
    call(workspace, "answers", events=[undo])
    found = columns(workspace, key)
    assert (found["id"][0], found["verdict"][0]["classId"]) == (1, 5)
