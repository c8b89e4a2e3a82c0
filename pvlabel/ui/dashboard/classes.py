"""A classifier, class by class."""

import streamlit as st

from pvlabel.insight.answers import Answers, class_scores
from pvlabel.insight.curves import calibration, calibration_error, roc_and_precision_recall
from pvlabel.reporting import counted
from pvlabel.store.search import Filter
from pvlabel.ui import charts
from pvlabel.ui.browsing import thumbnails
from pvlabel.ui.dashboard.choices import choose_split, choose_version, deployed, nothing_held_out, offer_to_measure
from pvlabel.ui.figures import quality
from pvlabel.ui.figures.style import with_interval
from pvlabel.ui.text import plain
from pvlabel.workspace import Workspace
from pvmodels.examples import Kind
from pvmodels.metrics import accuracy, estimate, macro_f1

_TASKS = {
    0: "All classes",
    2: "2: healthy or not",
    4: "4: the small-CNN study's",
    11: "11: anomalies",
    12: "12: public",
}


def tab(workspace: Workspace, user: str) -> None:
    if (first := deployed(workspace, Kind.CLASSIFIER)) is None:
        return
    with st.container(horizontal=True, gap="medium"):
        model_id, split = choose_version(workspace, Kind.CLASSIFIER, "Classifier", first), choose_split("classes")
        everything = workspace.insight.answers(model_id, split)
        views = {0: everything} | workspace.insight.views(everything)
        size = st.selectbox("Task", list(views), format_func=_TASKS.__getitem__, width=240)
    offer_to_measure(workspace, Kind.CLASSIFIER, model_id)
    if not len((answers := views[size]).ids):
        nothing_held_out(split)
        return
    sample = counted(len(answers.ids), f"{split} image")
    _confusions(workspace, user, answers, f"{model_id}: {sample}")
    _curves(answers)
    left, right = st.columns(2)
    with left:
        bands = calibration(answers)
        title = f"Calibration: off by {calibration_error(bands):.3f} on average, on {sample}"
        charts.show(quality.reliability(bands, title), "calibration")
    with right:
        st.markdown("**The papers' tasks, with 95 % intervals**")
        st.table([_row(_TASKS[size], view) for size, view in views.items()], hide_index=True)


def _confusions(workspace: Workspace, user: str, answers: Answers, about: str) -> None:
    left, right = st.columns([2, 3])
    with left:
        titles = {"precision": "precision", "recall": "recall", "f1": "F1"}
        scores = class_scores(answers.tally, answers.classes)
        charts.show(quality.by_class(scores, titles, "By class, with 95 % intervals"), "by-class-scores")
    with right:
        matrix = quality.confusion_matrix(answers.classes, answers.tally.total, f"Confusion matrix of {about}")
        cells = charts.selected(matrix, f"confusion-{about}-{len(answers.classes)}", "points")
    if not cells:
        st.caption("Click a cell of the matrix to see its images.")
        return
    row, column = int(cells[0][0]), int(cells[0][1])
    st.markdown(f"**{plain(f'Labelled {answers.classes[row]}, predicted {answers.classes[column]}')}**")
    st.caption("Correcting held-out labels only where the model objects makes its figures look better than they are.")
    ids = answers.ids[(answers.truth == row) & (answers.predicted == column)]
    thumbnails(workspace, user, Filter(ids=tuple(ids.tolist())), "Least confident")


def _curves(answers: Answers) -> None:
    rocs, precisions = roc_and_precision_recall(answers)
    if not rocs:
        st.info("ROC and precision-recall curves need held-out labels of two classes.")
        return
    left, right = st.columns(2)
    with left:
        charts.show(quality.curves(rocs, "ROC, and the area under it", "false alarm rate", "recall"), "roc")
    with right:
        charts.show(quality.curves(precisions, "Precision-recall, and its average", "recall", "precision"), "pr")


def _row(task: str, answers: Answers) -> dict[str, str]:
    scores = {"Accuracy": estimate(accuracy, answers.tally), "Macro-F1": estimate(macro_f1, answers.tally)}
    return {"Task": task, "Images": f"{len(answers.ids):,}"} | {k: with_interval(s, ".2f") for k, s in scores.items()}
