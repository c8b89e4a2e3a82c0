"""Where the networks run, and in which precision."""

import time
from collections.abc import Iterator
from contextlib import contextmanager
from functools import cache

import torch

from pvmodels.threads import ThreadTuner

MOST_KEPT_BYTES = 1_000_000_000

_ALL_THREADS = torch.get_num_threads()
_DATA_SHARE = 0.4
_OUT_OF_MEMORY = ("out of memory", "can't allocate memory", "not enough memory")


@cache
def best_device() -> torch.device:
    """Return CUDA or Apple's GPU when there is one, and the CPU otherwise."""
    if torch.cuda.is_available():
        torch.backends.cudnn.benchmark = True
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


def quick_dtype(device: torch.device) -> torch.dtype:
    """Return bfloat16 where the hardware has it. It has float32's range, so it needs no care."""
    return torch.bfloat16 if _has_native_bfloat16(device) else torch.float32


def training_dtype(device: torch.device) -> torch.dtype:
    """Return the type to compute in. Older NVIDIA cards have only float16, which needs its gradients scaled."""
    return torch.float16 if device.type == "cuda" and not _has_native_bfloat16(device) else quick_dtype(device)


def is_out_of_memory(error: RuntimeError) -> bool:
    """Only CUDA has an exception of its own. Apple's GPU and the CPU say it in words."""
    return isinstance(error, torch.OutOfMemoryError) or any(words in str(error) for words in _OUT_OF_MEMORY)


def free_memory(device: torch.device) -> None:
    if device.type != "cpu":
        torch.get_device_module(device).empty_cache()


def can_keep(device: torch.device, size_bytes: int) -> bool:
    """Return whether a training set may be prepared whole. Otherwise each batch is, when it is needed."""
    return size_bytes <= max(MOST_KEPT_BYTES, _room_for_data(device))


def kept_on(device: torch.device, data: torch.Tensor) -> torch.Tensor:
    """Move a training set to the GPU if it leaves room to train. Otherwise each batch is moved when it is needed."""
    return data.to(device) if data.nbytes <= _room_for_data(device) else data


def _room_for_data(device: torch.device) -> float:
    if device.type == "cpu":
        return 0
    room = torch.cuda.mem_get_info(device)[0] if device.type == "cuda" else torch.mps.recommended_max_memory()
    return _DATA_SHARE * room


def place(images: torch.Tensor, device: torch.device) -> torch.Tensor:
    """Move a batch to the device, in the memory order that its convolutions are quickest in."""
    return images.to(device).contiguous(memory_format=memory_format(device))


def memory_format(device: torch.device) -> torch.memory_format:
    return torch.contiguous_format if device.type == "mps" else torch.channels_last
