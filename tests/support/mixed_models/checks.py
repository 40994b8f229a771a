"""Holds one model to brute force."""

import warnings

import ftsolve
from mixed_models import causes, values
from mixed_models.rules import Unsound
from mixed_models.trial import NotApplicable, Trial

CHECKS = {
    name.removeprefix("check_"): check
    for module in (values, causes)
    for name, check in vars(module).items()
    if name.startswith("check_")
}
FOR_INDEPENDENT_EVENTS = ("audit", "true_is_one", "joint_importance", "plant")


def outcome(trial, check):
    """Whether it `agreed`, was rightly `refused` or was `skipped`; a mismatch raises."""
    if trial.sketch.exclusive and check in FOR_INDEPENDENT_EVENTS:
        return "skipped"
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", ftsolve.FtsolveWarning)
        try:
            CHECKS[check](trial)
        except (NotApplicable, Unsound):
            return "skipped"
        except ftsolve.ModelError as error:
            # Negations are refused by their form, also where they have no effect.
            expected = ("cannot hold this top's negations", "nothing is uncertain", "contradict the exclusion")
            expected += ("are exclusive",)
            if not any(cause in str(error) for cause in expected):
                raise
            return "refused"
    return "agreed"


def require_refusals(trial):
    """What brute force finds unsound must be refused by name. Other tops stay."""
    for name in list(trial.names):
        try:
            [trial.truth.terms(top) for top in trial.tops([name])]
        except Unsound:
            try:
                ftsolve.probability(trial.model, [name], times=trial.times)
            except ftsolve.ModelError as error:
                assert "the substitution 'rule" in str(error)
            else:
                raise AssertionError(f"'{name}' has no meaning, but was solved")
            trial.names.remove(name)


def run_seed(seed, folder, others):
    """`prob` on every top, and that many of the other checks, which take turns. Gives each one's outcome."""
    trial = Trial(seed, folder)
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", ftsolve.FtsolveWarning)
        require_refusals(trial)
    rest = [name for name in CHECKS if name != "prob"]
    chosen = ["prob", *(rest[(seed * others + turn) % len(rest)] for turn in range(others))]
    return [(check, outcome(trial, check) if trial.names else "refused") for check in chosen]
