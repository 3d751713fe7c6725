"""Root finding for the laws that a model file can choose: scipy's would add a third of a second to each replay."""

from collections.abc import Callable


def last_where(holds: Callable[[float], bool], low: float, high: float) -> float:
    """Where a condition that holds at `low` stops holding; an end, if it holds everywhere or nowhere."""
    for _ in range(55):
        middle = (low + high) / 2
        low, high = (middle, high) if holds(middle) else (low, middle)
    return low
