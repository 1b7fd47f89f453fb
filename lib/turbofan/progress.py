"""The one progress bar that the library shows, on standard error."""

from collections.abc import Iterable
from typing import TypeVar

from tqdm import tqdm

T = TypeVar("T")


def progress(items: Iterable[T], label: str, total: int | None = None) -> Iterable[T]:
    """Yield the items, with a bar that appears once they have taken two seconds."""
    return tqdm(items, desc=label, total=total, delay=2, mininterval=1, leave=False)
