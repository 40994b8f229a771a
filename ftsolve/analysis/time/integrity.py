"""The bands of the safety integrity levels in IEC 61508-1, tables 2 and 3."""

from collections.abc import Sequence

from ftsolve.model.units import HOURS

DISCLAIMER = "sil is the IEC 61508 band of the figure alone; it is no claim about the architecture or systematic faults"
PFD_LIMITS, PFH_LIMITS = (1e-1, 1e-2, 1e-3, 1e-4), (1e-5, 1e-6, 1e-7, 1e-8)
"""A figure must be below these for the bands 1 to 4."""


def band_of(figure: float, limits: Sequence[float]) -> int:
    return sum(figure < limit for limit in limits)


def sil_on_demand(pfd: float) -> int:
    return band_of(pfd, PFD_LIMITS)


def sil_in_continuous_use(frequency: float, time_unit: str) -> int:
    return band_of(frequency / HOURS[time_unit], PFH_LIMITS)
