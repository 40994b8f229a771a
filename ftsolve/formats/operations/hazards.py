"""A hazard curve: how often each level of shaking, wind or water is exceeded."""

from itertools import pairwise
from typing import NamedTuple

from ftsolve.formats.common.source import Source, open_source
from ftsolve.formats.forms import Form
from ftsolve.model import ModelError, Place

FORM = Form(
    {
        "level": "level pga acceleration groundmotion intensity sa spectralacceleration peakgroundacceleration",
        "exceedance": "exceedance frequency annualexceedance exceedancefrequency annualexceedancefrequency "
        "annualfrequencyofexceedance frequencyofexceedance aef afe mafe mean",
    },
    number="exceedance",
    measured=("level", "exceedance"),
)


class Hazard(NamedTuple):
    initiator: str
    levels: tuple[float, ...]
    """They rise."""
    exceedances: tuple[float, ...]
    """Per year."""


def read_hazard(initiator: str, table: str | Source) -> Hazard:
    source = open_source(table)
    records = FORM.read(source, "levels")
    points = sorted((*record.measure("level"), record.yearly("exceedance"), record.place) for record in records)
    for level, unit, exceedance, place in points:
        if not (level and exceedance):
            raise ModelError("the curve is interpolated log-log, so it cannot hold a 0; leave this row out", place)
        if unit != points[0][1]:
            raise ModelError("the levels differ in their unit; give all in that of the fragilities", place)
    for (low, _, before, _), (high, _, after, place) in pairwise(points):
        if low == high:
            raise ModelError(f"the level {high:g} is given twice", place)
        if after > before:
            raise ModelError(f"the curve rises: {high:g} is exceeded more often than {low:g}, which is lower", place)
    if len(points) < 2:
        raise ModelError("a hazard curve needs at least two levels", Place(source.file))
    return Hazard(initiator, tuple(point[0] for point in points), tuple(point[2] for point in points))
