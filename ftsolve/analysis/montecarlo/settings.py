"""What a run of trials is asked to do, besides what its study asks."""

from dataclasses import dataclass

from ftsolve.model import ModelError

SAMPLINGS = ("random", "lhs")
FACTORS = ("cpr", "mif", "cif", "dif", "raw", "rrw")
DEFAULT_TRIALS = 10_000
MAX_TRIALS = 1_000_000_000
MAX_ERROR_FACTOR = 1e6


@dataclass(frozen=True, kw_only=True)
class Experiment:
    trials: int = DEFAULT_TRIALS
    seed: int = 0
    sampling: str = "random"
    error_factor: float | None = None
    importance: str | None = None
    scheduler: str | None = None

    def __post_init__(self) -> None:
        if not 2 <= self.trials <= MAX_TRIALS or self.trials != int(self.trials):
            raise ModelError(f"--trials takes a whole number from 2 to the limit of {MAX_TRIALS:,}")
        if self.sampling not in SAMPLINGS:
            raise ModelError(f"unknown sampling '{self.sampling}'; choose from {', '.join(SAMPLINGS)}")
        if self.importance not in (None, *FACTORS):
            raise ModelError(f"unknown importance factor '{self.importance}'; choose from {', '.join(FACTORS)}")
        if self.error_factor is not None and not 1 <= self.error_factor <= MAX_ERROR_FACTOR:
            raise ModelError(f"--error-factor takes a number from 1 to {MAX_ERROR_FACTOR:,.0f}")
        if self.scheduler is not None:
            from ftsolve.runtime.cluster import check_address

            check_address(self.scheduler)
