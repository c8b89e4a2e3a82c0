"""Where the networks run, and in which precision."""

import time
from collections.abc import Iterator
from contextlib import contextmanager
from functools import cache

import torch

from pvmodels.threads import ThreadTuner

_ALL_THREADS = torch.get_num_threads()


@cache
def best_device() -> torch.device:
    """Return CUDA or Apple's GPU when there is one, and the CPU otherwise."""
    if torch.cuda.is_available():
        return torch.device("cuda")
    if torch.backends.mps.is_available():
        return torch.device("mps")
    return torch.device("cpu")


def new_tuner() -> ThreadTuner:
    return ThreadTuner(_ALL_THREADS)


@contextmanager
def tuned_step(tuner: ThreadTuner, device: torch.device, work: float = 1, learn: bool = True) -> Iterator[None]:
    """Run a step on the CPU with the tuner's number of threads, and tell it how long that took."""
    if torch.get_num_threads() != tuner.threads:
        torch.set_num_threads(tuner.threads)
    started = time.perf_counter()
    yield
    if learn and device.type == "cpu":
        tuner.record(time.perf_counter() - started, work)


@cache
def _has_native_bfloat16(device: torch.device) -> bool:
    if device.type == "cuda":
        return torch.cuda.is_bf16_supported(including_emulation=False)
    # PyTorch has no public test for this, and emulated bfloat16 is many times slower than float32.
    probe = getattr(torch.cpu, "_is_avx512_bf16_supported", None)
    return device.type == "cpu" and probe is not None and bool(probe())


def training_precision(device: torch.device) -> torch.autocast:
    """Return a context that computes in bfloat16 where the hardware has it."""
    if _has_native_bfloat16(device):
        return torch.autocast(device.type, dtype=torch.bfloat16)
    return torch.autocast("cpu", enabled=False)


def place(images: torch.Tensor, device: torch.device) -> torch.Tensor:
    """Move a batch to the device, in the memory order that its convolutions are quickest in."""
    return images.to(device).contiguous(memory_format=memory_format(device))


def memory_format(device: torch.device) -> torch.memory_format:
    return torch.contiguous_format if device.type == "mps" else torch.channels_last
