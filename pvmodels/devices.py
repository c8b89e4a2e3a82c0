"""Where the networks run, and in which precision."""

from functools import cache

import torch


@cache
def best_device() -> torch.device:
    """Return CUDA or Apple's GPU when there is one, and the CPU otherwise."""
    if torch.cuda.is_available():
        return torch.device("cuda")
    if torch.backends.mps.is_available():
        return torch.device("mps")
    return torch.device("cpu")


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
