import tracemalloc
from itertools import islice

import numpy as np
import pytest
import torch

from pvmodels import devices
from pvmodels.examples import Example, Kind, Split
from pvmodels.job_folder import JobFolder
from pvmodels.model import Card, family_of
from pvmodels.preprocessing import Preprocessing
from pvmodels.recipes import find_recipe


def examples_of(kind, count):
    rng = np.random.default_rng(0)
    for number in range(count):
        pixels = rng.normal(30, 5, [(40, 24), (24, 40), (70, 50)][number % 3]).astype(np.float32)
        truth = np.asarray(number % 2) if kind is Kind.CLASSIFIER else np.digitize(pixels, [38, 41]).astype(np.int16)
        yield Example(pixels, ["celsius", "counts"][number % 2], truth, str(number), Split.TRAIN)


@pytest.mark.parametrize("kind", Kind)
def test_a_training_set_too_large_to_keep_gives_the_same_batches_and_is_never_prepared_whole(kind, monkeypatch):
    recipe, examples = find_recipe(kind, "default"), list(examples_of(kind, 600))
    family = family_of(kind, recipe.family)
    card = Card(
        kind, recipe.network, list("abc"), family.choose_preprocessing(recipe, examples), options=recipe.options
    )
    model, prepared, stack = family(card), [], Preprocessing.stack

    def first_batches():
        torch.manual_seed(0)
        return [
            part for batch in islice(model.batches(recipe, examples, np.random.default_rng(1)), 2) for part in batch
        ]

    kept = first_batches()
    monkeypatch.setattr(devices, "MOST_KEPT_BYTES", 1000)
    monkeypatch.setattr(Preprocessing, "stack", lambda self, frames: prepared.extend(frames) or stack(self, frames))
    assert all(map(torch.equal, kept, first_batches()))
    assert len(prepared) <= 2 * recipe.batch_size + 1 < len(examples)


def test_held_out_answers_go_to_their_file_as_they_come(tmp_path):
    truth = np.eye(200, dtype=np.int16)
    examples = [Example(truth, "gray", truth, str(number % 4), Split.TEST, number) for number in range(100)]
    tracemalloc.start()
    JobFolder(tmp_path).write_predictions(Split.TEST, examples, (2 * e.truth for e in examples), 3)
    _, peak = tracemalloc.get_traced_memory()
    tracemalloc.stop()
    assert peak < 25 * truth.nbytes
    assert JobFolder(tmp_path).read_tally(Split.TEST).total.tolist() == [[3_980_000, 0, 0], [0, 0, 20_000], [0, 0, 0]]
    with np.load(tmp_path / "test.npz") as arrays:
        assert np.array_equal(arrays["answers"], np.tile(2 * truth.ravel(), 100))
