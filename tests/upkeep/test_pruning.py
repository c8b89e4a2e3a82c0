import json
import shutil
from dataclasses import replace
from datetime import timedelta

import pytest
from streamlit.testing.v1 import AppTest

from pvlabel.cli import main
from pvlabel.errors import PvlabelError
from pvlabel.store import digests, models, runs
from pvlabel.store.runs import Stage
from pvlabel.store.session import now
from pvlabel.ui.storage_settings import storage_settings
from pvmodels.examples import Kind
from pvmodels.snapshot import BULK
from tests.samples import folder_of, label
from tests.upkeep.contents import files


def add_version(workspace, days_ago=30, stage=Stage.FINISHED):
    """Add a copy of the first classifier that the gate turned down, with a run that left its snapshot's pixels."""
    store, first = workspace.store, workspace.models.all()[0]
    run = workspace.runs.get(first.run_id)
    with store.database.write() as db:
        version, ended = models.next_version(db, Kind.CLASSIFIER), days_ago and now() - timedelta(days=days_ago)
        model = replace(first, id=f"classifier-{version}", version=version, run_id=f"run-{version}")
        runs.add(db, replace(run, id=model.run_id, number=runs.next_number(db), stage=stage, finished_at=ended), [])
        models.add(db, model)
        models.decide(db, model, False, "Worse.", "gate")
        digests.record(db, model.id, shutil.copytree(store.bundle_path(first.id), store.bundle_path(model.id)))
    folder_of(shutil.copytree(store.run_path(run.id), store.run_path(model.run_id)), {f"snapshot/{BULK[0]}": "pixels"})
    return model


def test_only_old_versions_that_nothing_counts_on_are_cleared_away(kept):
    spare, rolled_back, suggested, parent = (add_version(kept) for _ in range(4))
    recent, going = add_version(kept, days_ago=2), add_version(kept, days_ago=None, stage=Stage.SCORING)
    kept.models.deploy(rolled_back.id, "lead")
    kept.models.deploy("classifier-1", "lead")
    kept.labels.record([replace(label(1, 2), model_id=suggested.id, suggested_class_id=2)])
    with kept.store.database.write() as db:
        runs.set_parent(db, going.run_id, parent.id)
    apart = (".local", "pvlabel.duckdb", "pvlabel.duckdb.wal")
    before = files(kept.root, but=apart)

    assert kept.upkeep.spare() == kept.upkeep.prune()
    gone = before.keys() - files(kept.root, but=apart).keys()
    pixels = {f"runs/{model.run_id}/snapshot/{BULK[0]}" for model in (rolled_back, suggested, parent)}
    of_spare = {name for name in before if name.startswith((f"models/{spare.id}", f"runs/{spare.run_id}/snapshot"))}
    assert gone == pixels | of_spare
    assert (kept.upkeep.spare(), kept.upkeep.check().problems) == ([], [])
    assert [item.id for item in kept.upkeep.spare(older_than_days=1)] == [recent.id, recent.run_id]


def test_a_cleared_version_keeps_its_number_and_its_curves_but_cannot_be_deployed(kept, capsys):
    model = add_version(kept)
    before = kept.runs.points(kept.runs.get(model.run_id))
    assert main(["prune", "--dry-run", "--workspace", str(kept.root)]) == 0
    assert f"{model.id}, which was never deployed" in capsys.readouterr().out
    assert kept.store.bundle_path(model.id).exists()
    assert main(["prune", "--json", "--workspace", str(kept.root)]) == 0
    assert [item["id"] for item in json.loads(capsys.readouterr().out)["items"]] == [model.id, model.run_id]

    assert kept.runs.points(kept.runs.get(model.run_id)) == before != []
    assert model.id not in [version.id for version in kept.models.all()]
    with pytest.raises(PvlabelError, match="was cleared away"):
        kept.models.deploy(model.id, "lead")
    assert add_version(kept).version == model.version + 1


def test_a_clearing_that_was_cut_off_is_finished_by_the_next(kept):
    model = add_version(kept)
    kept.upkeep.prune()
    folder_of(kept.store.bundle_path(model.id), {"weights.safetensors": "left"})
    assert [(item.id, item.bytes) for item in kept.upkeep.prune()] == [(model.id, 4)]
    assert not kept.store.bundle_path(model.id).exists()


def test_nothing_is_cleared_away_from_under_a_backup(kept, tmp_path):
    model, refusals = add_version(kept), []

    def try_to_prune(doing, done, total):
        if (doing, done) == ("Backing up files", 1):
            with pytest.raises(PvlabelError, match="is being backed up") as refusal:
                kept.upkeep.prune()
            refusals.append(refusal)

    assert kept.upkeep.backup(tmp_path / "b.zip", try_to_prune).problems == []
    assert (len(refusals), kept.store.bundle_path(model.id).exists()) == (1, True)


def test_the_settings_page_checks_and_clears_away(kept):
    def page(show, workspace):
        show(workspace, "lead")

    model = add_version(kept)
    kept.store.original_path(kept.image(3).original).unlink()
    shown = AppTest.from_function(page, args=(storage_settings, kept), default_timeout=60).run()
    shown.button[0].click().run()
    assert shown.error[0].value.endswith("1 problem.")
    assert f"is missing: image {kept.image(3).file}" in shown.text[0].value
    shown.button[1].click().run()
    assert shown.success[0].value.startswith("Cleared away")
    assert not kept.store.bundle_path(model.id).exists()
