"""Whether a function meets its target, in words. The command and the report say the same."""

from collections.abc import Sequence

from ftsolve.analysis.safety.rows import SilRow
from ftsolve.analysis.time.integrity import PFD_LIMITS, PFH_LIMITS
from ftsolve.model.units import HOURS


def band_name(band: int) -> str:
    return f"SIL {band}" if band else "no SIL"


def misses(row: SilRow) -> bool:
    return row.target is not None and row.sil < row.target


def verdict_on(function: SilRow, rows: Sequence[SilRow], demand: str) -> list[str]:
    """Returns a sentence on the figure, one on the test interval, and one on the bands. `rows` has its subsystems."""
    assert function.target is not None
    name, figure, limits = (
        ("PFH", function.pfh, PFH_LIMITS) if demand == "high" else ("PFDavg", function.pfd_avg, PFD_LIMITS)
    )
    case = f" in the case '{function.case}'" if function.case else ""
    verb, relation = ("misses", "not below") if misses(function) else ("meets", "below")
    first = f"'{function.sif}' {verb} SIL {function.target}{case}: "
    first += f"its {name} of {figure:.4g} is {relation} {limits[function.target - 1]:g}"
    own = [row for row in rows if (row.model, row.sif, row.case) == (function.model, function.sif, function.case)]
    share = next(row.share for row in own if row.subsystem == function.dominant)
    first += f", and '{function.dominant}' dominates, with {share:.1%}." if share else "."
    if (interval := function.longest_interval) is None:
        second = "No proof-test interval of a day or more meets it."
    else:
        every = f"{interval:,.0f} hours ({interval / HOURS['months']:.1f} months)"
        second = f"The target is met with all subsystems proof-tested every {every} or sooner."
    bands = [f"{share:.1%} in {band_name(band)}" for band, share in enumerate(function.time_in_bands) if share >= 5e-4]
    return [first, second, f"Of the time it spends {', '.join(reversed(bands))}."]
