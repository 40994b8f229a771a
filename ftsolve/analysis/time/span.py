"""The span of time that a mean is taken over."""

from collections.abc import Sequence

from ftsolve.laws.data import Data
from ftsolve.model import ModelError, Place


def span_of(data: Data, inputs: Sequence[int], times: Sequence[float]) -> tuple[float, float]:
    """Returns the least and the greatest time, or 0 and the only one. Any span serves inputs that are constant."""
    instants = [time for time in data.instants(inputs, times) if time is not None] or [1.0]
    start, end = min(instants) if len(instants) > 1 else 0.0, max(instants)
    if start == end:
        raise ModelError("a mean needs a span of time, such as 8760 (from 0) or 8760,17520", Place("--time"))
    return start, end
