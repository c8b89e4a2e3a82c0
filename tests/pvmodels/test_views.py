import numpy as np
import pytest

from pvmodels import ModelError
from pvmodels.views import VIEWS, classes_of, confusions

KNOWN = ["No-Anomaly", "Cell", "Cell-Multi", "Soiling"]


def answers(size, truths, *rows):
    """Return each kept image's truth and answer, by name."""
    names, counts = classes_of(VIEWS[size]), confusions(VIEWS[size], truths, np.array(rows, np.float32), KNOWN)
    return {at: tuple(names[index] for index in np.argwhere(matrix)[0]) for at, matrix in counts.items()}


def test_each_view_has_as_many_classes_as_its_name_says():
    assert [len(classes_of(view)) for view in VIEWS.values()] == list(VIEWS) == [2, 4, 11, 12]


def test_merged_classes_add_up_their_probabilities():
    row = [0.4, 0.25, 0.25, 0.1]
    assert answers(12, ["Cell-Multi"], row) == {0: ("Cell-Multi", "No-Anomaly")}
    assert answers(4, ["Cell-Multi"], row) == {0: ("Cell", "Cell")}
    assert answers(2, ["Cell-Multi"], row) == {0: ("Anomaly", "Anomaly")}


def test_a_class_outside_the_task_is_neither_asked_about_nor_answered():
    row = [0.7, 0.05, 0.05, 0.2]
    assert answers(11, ["No-Anomaly", "Soiling"], row, row) == {1: ("Soiling", "Soiling")}
    assert answers(4, ["Offline-Module", "Soiling"], row, row) == {}


def test_a_model_of_other_classes_is_refused():
    with pytest.raises(ModelError, match="knows none of the classes"):
        confusions(VIEWS[2], ["Cell"], np.ones((1, 1), np.float32), ["Bird"])
