"""The closed formulas that stand beside the exact figures: those of IEC 61508-6, annex B, and the spurious trips."""

from collections.abc import Mapping
from math import comb, factorial, prod

from ftsolve.model.safety import Subsystem

ARCHITECTURES = ("1oo1", "2oo2", "1oo2", "2oo3", "1oo3")


def by_the_annex(row: Subsystem, values: Mapping[str, float]) -> tuple[float, float] | None:
    """Returns PFDavg and PFH, or None unless the row has one of the annex's architectures and perfect, joint tests."""
    if row.voting not in ARCHITECTURES or row.is_staggered or "ptc" in values or "pst_coverage" in values:
        return None
    undetected, detected = values["lambda_du"], values.get("lambda_dd", 0.0)
    interval, mrt, mttr = values["test_interval"], values["mrt"], values.get("mttr", 0.0)

    def down_time(failed: int) -> float:
        """The equivalent mean down time: of a channel for 1, and of a group for 2 and 3."""
        return (undetected * (interval / (failed + 1) + mrt) + detected * mttr) / ((undetected + detected) or 1)

    if row.needed == row.channels:
        return row.channels * (undetected + detected) * down_time(1), row.channels * undetected
    beta, beta_d, failures = values["beta"], values.get("beta_d", 0.0), row.channels - row.needed + 1
    own, orders = (1 - beta) * undetected + (1 - beta_d) * detected, factorial(row.channels)
    all_but_one = orders * prod(own * down_time(failed) for failed in range(1, failures))
    common = beta_d * detected * mttr + beta * undetected * (interval / 2 + mrt)
    return all_but_one * own * down_time(failures) + common, (all_but_one * (1 - beta) + beta) * undetected


def spurious_rate(row: Subsystem, values: Mapping[str, float]) -> float | None:
    """To first order, the rate at which safe failures trip the vote. It is None without a rate of safe failures."""
    if (rate := values.get("lambda_s")) is None:
        return None
    beta = values.get("beta", 0.0)
    own = (1 - beta) * rate
    in_repair = prod([own * values.get("mttr", 0.0)] * (row.needed - 1))
    return beta * rate + row.needed * comb(row.channels, row.needed) * own * in_repair
