import re
from dataclasses import replace
from pathlib import Path

import pvlabel
from pvlabel.store.labels import Answer
from tests.samples import classes_by_file, fill, label, query


def undo(image_id, event_id):
    return replace(label(image_id, None, f"undo {event_id}"), answer=Answer.UNDO, undoes=event_id)


def test_undo_brings_back_the_label_before_and_deletes_nothing(workspace):
    fill(workspace, 1)
    workspace.labels.record([label(1, 2, "a"), label(1, 8, "b"), undo(1, "b")])
    assert classes_by_file(workspace) == {"001.png": "Cell"}
    workspace.labels.record([undo(1, "a")])
    assert classes_by_file(workspace) == {}
    assert len(query(workspace, "FROM labels")) == 4


def test_a_resent_answer_is_stored_once(workspace):
    fill(workspace, 1)
    workspace.labels.record([label(1, 2, "a"), label(1, 2, "a"), label(1, 8, "b")])
    workspace.labels.record([label(1, 2, "a")])
    assert [row["event_id"] for row in query(workspace, "FROM labels ORDER BY id")] == ["a", "b"]


def test_unsure_and_unusable_are_answers_and_not_classes(workspace):
    fill(workspace, 3)
    others = [replace(label(n, None), answer=answer) for n, answer in ((1, Answer.UNSURE), (2, Answer.UNUSABLE))]
    workspace.labels.record([label(1, 2), *others, label(3, 2)])
    status = workspace.status()
    assert (status.labelled, status.unsure, status.unusable, status.classes["Cell"]) == (1, 1, 1, 1)


def test_an_impossible_answer_does_not_hold_up_the_others(workspace):
    fill(workspace, 1)
    assert list(workspace.labels.record([label(7, 2), label(1, 99), label(1, 2)])) == [label(7, 2), label(1, 99)]
    assert workspace.status().labelled == 1


def test_no_code_changes_or_deletes_an_annotation():
    sources = [path for kind in ("*.py", "*.sql") for path in Path(pvlabel.__file__).parent.rglob(kind)]
    changed = {table for path in sources for table in re.findall(r"(?:UPDATE|DELETE FROM)\s+(\w+)", path.read_text())}
    assert "runs" in changed
    assert not changed & {"labels", "masks"}
