import numpy as np
import pytest
import torch

from pvmodels.classifiers.augmentations import AUGMENTATIONS, copies, copies_and_jitter
from pvmodels.recipes.papers import IMAGENET_DEVIATION, IMAGENET_MEAN

MEAN, DEVIATION = (torch.tensor(values)[:, None, None] for values in (IMAGENET_MEAN, IMAGENET_DEVIATION))


@pytest.mark.parametrize("name", AUGMENTATIONS)
def test_an_augmentation_follows_its_seed_and_leaves_the_stored_images_alone(name):
    images = torch.rand(8, 3, 40, 24)
    before = images.clone()
    first, second = (AUGMENTATIONS[name](images, np.random.default_rng(1)) for _ in range(2))
    assert torch.equal(first, second)
    assert torch.equal(images, before)


@pytest.mark.parametrize("name", AUGMENTATIONS)
def test_an_augmentation_stays_on_the_device_of_its_batch(name):
    augmented = AUGMENTATIONS[name](torch.empty(8, 3, 40, 24, device="meta"), np.random.default_rng(0))
    assert (augmented.device.type, augmented.dtype, augmented.shape[:2]) == ("meta", torch.float32, (8, 3))


def test_half_of_a_batch_is_copies_in_every_flip_and_the_papers_range_of_brightness():
    images = torch.zeros(1000, 3, 2, 2)
    images[:, :, 0, 0] = 0.5
    brightness, corner = (copies(images, np.random.default_rng(0))[:, 0].flatten(1) * 2).max(dim=1)
    copied = brightness != 1
    assert copied.float().mean() == pytest.approx(0.5, abs=0.05)
    assert (brightness.min(), brightness.max()) == pytest.approx((0.2, 1.2), abs=0.02)
    assert (set(corner[copied].tolist()), set(corner[~copied].tolist())) == ({0, 1, 2, 3}, {0})


def test_jitter_works_on_the_picture_under_the_normalisation_and_turns_it_slightly():
    white = (torch.ones(32, 3, 40, 24) - MEAN) / DEVIATION
    pictures = copies_and_jitter(white, np.random.default_rng(0)) * DEVIATION + MEAN
    torch.testing.assert_close(pictures[:, 0], pictures[:, 2])
    assert -1e-6 <= pictures.min() <= pictures.max() <= 1 + 1e-6
    # A square turned by 5° leaves 4 % of its place empty.
    empty = (pictures < pictures[:, :, 80:81, 80:81] / 2).float().mean(dim=(1, 2, 3))
    assert 0.03 < empty.max() < 0.045
