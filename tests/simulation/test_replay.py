import json
import shutil
from dataclasses import replace

import pytest

from pvlabel.cli import main
from pvlabel.errors import PvlabelError
from pvlabel.sampling.strategies import find_strategy
from pvlabel.simulation.curves import Curve
from pvlabel.simulation.replay import Replay
from pvlabel.simulation.setup import Round, Setup
from pvlabel.store.pool import Task
from pvmodels.examples import Split
from tests.samples import folder_of, query

SETUP = Setup(Task.CLASSIFY, "default", batch=40, budget_s=1e9, steps=3)


def replay_of(study, folder, name=None, setup=SETUP):
    return Replay(study.snapshot, setup, find_strategy(setup.task, name), 0, folder)


@pytest.mark.parametrize("setup", [SETUP, replace(SETUP, task=Task.MASK)], ids=["labels", "masks"])
def test_a_replay_that_is_taken_up_again_ends_as_one_that_never_stopped(trained, tmp_path, setup):
    study = trained.study(setup, tmp_path / "study")
    whole = list(replay_of(study, tmp_path / "whole", setup=setup).until(80))
    parts = [next(replay_of(study, tmp_path / "parts", setup=setup).until(80)) for _ in range(2)]
    assert parts == whole
    assert [(found.labels, sum(found.found.values())) for found in whole] == [(40, 40), (80, 80)]
    assert len({at for found in whole for at in found.picks}) == 80


def test_a_replay_picks_what_the_queue_picks_and_pays_for_held_out_labels(trained, tmp_path):
    replay = replay_of(trained.study(SETUP, tmp_path / "study"), tmp_path / "replay")
    sql = "SELECT labels.id, image_id FROM labels JOIN images ON images.id = image_id ORDER BY draw"
    image_of = {row["id"]: row["image_id"] for row in query(trained, sql)}
    replay.examples.sort(key=lambda example: list(image_of).index(example.annotation_id))
    replay.rounds.append(Round(100, list(range(100)), True, {}, {}))
    shutil.copytree(trained.store.bundle_path("classifier-1"), tmp_path / "replay" / "model-0")
    with trained.store.database.write() as db:  # Leave the workspace as the replay has it.
        db.run("DELETE FROM images WHERE id > 250")
        db.run("DELETE FROM labels WHERE list_contains(?, id)", [list(image_of)[100:]])

    picks = [replay.examples[at] for at in replay.next_picks(30)]
    assert [image_of[e.annotation_id] for e in picks] == [p.image.id for p in trained.queue.peek(Task.CLASSIFY, 30)]
    assert [sum(example.split is split for example in picks) for split in Split] == [24, 3, 3]


def test_the_command_plots_goes_on_and_changes_nothing_in_the_workspace(trained, tmp_path, capsys):
    before, output = trained.status(), tmp_path / "out"
    command = ["simulate", "--workspace", str(trained.root), "--output", str(output), "--json", "--seeds", "1"]
    assert main([*command, "--labels", "80", "--batch", "40", "--steps", "3"]) == 0
    first = json.loads(capsys.readouterr().out)
    assert {name: curve["labels"] for name, curve in first["curves"]["macro_f1"].items()} == {
        "rare-first": [40, 80],
        "random": [40, 80],
    }
    assert "synthetic test images" in (output / "curves.html").read_text()
    written = {path: path.stat().st_mtime_ns for path in output.rglob("rounds.json")}
    assert main([*command, "--labels", "80", "--batch", "40", "--steps", "3"]) == 0
    assert json.loads(capsys.readouterr().out) == first
    assert {path: path.stat().st_mtime_ns for path in written} == written
    assert main([*command, "--batch", "50", "--steps", "3"]) == 1
    assert "was begun with batch 40" in capsys.readouterr().err
    assert trained.status() == before


def test_a_folder_of_other_files_is_left_alone(trained, tmp_path):
    with pytest.raises(PvlabelError, match="holds other files"):
        trained.study(SETUP, folder_of(tmp_path / "mine", {"snapshot/notes.txt": "mine"}))


def test_rounds_line_up_again_after_a_short_one(trained, tmp_path):
    replay = replay_of(trained.study(SETUP, tmp_path / "study"), tmp_path / "replay", "random")
    assert [found.labels for goal in (30, 80) for found in replay.until(goal)] == [30, 40, 80]


def test_the_labels_to_reach_a_score_lie_between_two_rounds():
    curve = Curve([100, 200, 300], [0.2, 0.4, 0.35], [], [])
    assert [curve.labels_to_reach(value) for value in (0.1, 0.3, 0.5)] == [100, 150, None]
