"""Warns where the two conventions for a beta factor give different answers.

Open-PSA, which ftsolve follows, takes beta as a share of a member's probability. IEC 61508 takes it as a share of the
failure rate. They agree while the probability is small, and above that Open-PSA's gives the lower risk.
"""

from collections.abc import Iterable, Sequence

from ftsolve.laws.inputs import Input
from ftsolve.laws.registry import FAILURE_LAWS
from ftsolve.model import CommonCause, Law, Model, usage
from ftsolve.runtime.run import Run

LARGE_PROBABILITY = 0.1
"""Here the two conventions are about 5% apart for the common cause."""
SAMPLED_INSTANTS = 97
"""A tested member peaks between the times that were asked for, so that many earlier instants are tried too."""


class BetaFactorCheck:
    """Watches the beta-factor groups whose total comes from a failure rate."""

    def __init__(self, model: Model, run: Run) -> None:
        self._model, self._run = model, run
        self._groups = {
            f"[{' '.join(group.members)}]": group
            for group in model.common_causes
            if group.model == "beta-factor" and group.factors[0] not in (0.0, 1.0) and _has_a_rate(model, group.total)
        }
        """By the name of the event that fails all the members."""

    def warn_if_large(self, inputs: Iterable[Input], instants: Sequence[float | None]) -> None:
        if self._groups and (
            found := [(item, self._groups[item.name]) for item in inputs if item.name in self._groups]
        ):
            self._check(found, [time or 0.0 for time in instants])

    def _check(self, found: list[tuple[Input, CommonCause]], instants: list[float]) -> None:
        import numpy as np

        from ftsolve.laws.evaluation import Evaluation
        from ftsolve.laws.program import law_program

        totals = {index: item._replace(law=group.total) for index, (item, group) in enumerate(found)}
        times = np.append(instants, np.linspace(0, max(instants), SAMPLED_INSTANTS + 1))
        values = Evaluation(law_program(self._model, totals, self._run)).unchecked_at(times)
        for (_, group), (total, _) in zip(found, values, strict=True):
            if np.any(total > LARGE_PROBABILITY):
                self._run.warn(
                    f"the members of '{group.name}' reach a probability above {LARGE_PROBABILITY:g}, and beta is a "
                    "share of that, as in Open-PSA; IEC 61508's share of the failure rate would make the common "
                    "cause likelier, and beta_rate takes that"
                )


def _has_a_rate(model: Model, total: Law) -> bool:
    laws = [total, *(model.parameters.get(name, 0.0) for name in usage.parameters_below(model, [total]))]
    return any(call.function in FAILURE_LAWS for law in laws for call in usage.calls_in(law))
