"""PyTorch, which only the networks need, or else a sentence that says how to install it."""

from turbofan.errors import NotInstalledError

try:
    import torch
    from torch import Tensor, nn
except ModuleNotFoundError as error:
    if error.name != "torch":
        raise
    raise NotInstalledError(
        'The neural networks need PyTorch: run `pip install "./lib[torch]"` in your copy of '
        "Turbofan Papers (0.9 GB more, or on Linux about 4 GB unless you first install PyTorch's "
        "CPU build, as book/install.md shows)."
    ) from None

__all__ = ["Tensor", "nn", "torch"]
