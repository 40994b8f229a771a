"""The one table of the options that have no meaning together, each pair with its reason. The manual shows it."""

from collections.abc import Container
from typing import NamedTuple

from ftsolve.model import ModelError


class Refusal(NamedTuple):
    """None of the first goes with any of the second. Each is a command or an option."""

    first: tuple[str, ...]
    second: tuple[str, ...]
    reason: str


_SIMULATION = ("--method simulation",)
_FORMULAS = ("--method rare-event", "--method mcub", "--method poincare")
_BOUNDS = ("--tolerance", "--truncate")
_OWN_ROWS = "each is a question of its own, with its own rows"

REFUSALS = [
    Refusal(
        ("--cutoff",),
        ("--method auto", *_SIMULATION, *_BOUNDS),
        "a cutoff replaces the top by its leading cutsets, while the other bounds or estimates the whole top",
    ),
    Refusal(
        _FORMULAS,
        _BOUNDS,
        "a formula over the cutsets has no error that more work would narrow; it takes --cutoff",
    ),
    Refusal(
        ("--method auto", *_SIMULATION),
        ("--truncate",),
        "these choose their own effort from --tolerance, and a fixed limit would contradict that",
    ),
    Refusal(
        ("importance", "frequency", "cutsets", "bounds", "mc", "compile_model"),
        ("--tolerance",),
        "without --method it asks for proven bounds, and truncation proves them only for the top's probability",
    ),
    Refusal(
        ("importance", "frequency", "cutsets", "bounds", "mc", "report", "compile_model"),
        _FORMULAS,
        "that formula gives one figure for the top, and not its logic; --cutoff alone works on the same cutsets",
    ),
    Refusal(
        ("frequency",),
        ("--total",),
        "a total is summed over initiators, while here failures start the top; `prob --total` gives it",
    ),
    Refusal(("cutsets",), _SIMULATION, "a cutset's probability is a product, which leaves nothing to estimate"),
    Refusal(("bounds",), _SIMULATION, "the bounds are proven, and a simulation proves nothing"),
    Refusal(
        ("frequency", "--joint", "--parameters", "--importance"),
        _SIMULATION,
        "this needs exact derivatives of the top at many points, or of a higher order, which noise would drown",
    ),
    Refusal(
        ("--gates", "--of FORMULA", "--fv"),
        _SIMULATION,
        "a simulation sees a module as one event, so it cannot condition on the gates or cutsets across it",
    ),
    Refusal(("--gates", "--of FORMULA"), ("--cutoff",), "cutsets hold only basic events, and say nothing of a gate"),
    Refusal(
        ("--joint",),
        ("--gates", "--group", "--parameters", "--fv", "--sort"),
        "a pair has the one figure jri, by which --limit sorts; name gates with --of",
    ),
    Refusal(
        ("--mttf",),
        ("--time", "--average", "--cutoff"),
        "it is taken over all time, in which every cutset becomes likely",
    ),
    Refusal(("--steady",), ("--time", "--average", "--mttf"), "the long run is a question of its own, with no time"),
    Refusal(("sil",), ("--total", "--time", "--average"), "each function has its own means, over its own span"),
    Refusal(
        ("sil",),
        ("--cutoff", *_BOUNDS, *_SIMULATION, *_FORMULAS),
        "a sheet is always within exact reach",
    ),
    Refusal(("--mttf",), ("--fail-above",), "a long time to failure is no risk"),
    Refusal(("--count", "--limit 0"), ("--fail-above",), "that leaves nothing to judge"),
    Refusal(("--count",), ("--describe", "--shares"), "a count has no cutsets to add those columns to"),
    Refusal(
        ("--path-sets",),
        ("--total", "--fail-above", "--shares", "--prime-implicants"),
        "a path set is a way to avoid one top, and no part of its risk",
    ),
    Refusal(("prob --gates",), ("--total", "--fail-above"), "gates overlap, and only a top is a risk to add or judge"),
    Refusal(("--depth", "--sheets"), ("--total",), "a total is a sum over files, and no tree that could be drawn"),
    Refusal(
        ("--schedule", "--scenarios"),
        ("--cases", "--duration"),
        "its rows are cases already; --set changes the model for all of them, in place of a case or a sweep",
    ),
    Refusal(("--schedule", "prob --gates"), ("--scenarios",), _OWN_ROWS),
    Refusal(("--schedule",), ("prob --gates",), _OWN_ROWS),
    Refusal(("--hazard",), ("--schedule", "--scenarios", "--duration", "prob --gates"), _OWN_ROWS),
    Refusal(("--hazard",), ("--average",), "the integral is over levels, with the other laws at one time"),
    Refusal(
        ("--hazard",),
        ("--error-factor", "--importance"),
        "a fragility has its own betaU, and a class no events of its own",
    ),
    Refusal(("--dependence",), ("--schedule", "--scenarios", "--hazard", "prob --gates"), _OWN_ROWS),
    Refusal(
        ("--dependence",),
        (
            "--method auto",
            *_SIMULATION,
            *_FORMULAS[1:],
            *_BOUNDS,
            "--average",
            "--shares",
            "--path-sets",
            "--prime-implicants",
        ),
        "this, like --human and --floor, adjusts each minimal cutset at an instant, and the result is their sum",
    ),
    Refusal(
        ("--combinations",),
        ("--count", "--fail-above", "--describe", "--shares", "--path-sets", "--prime-implicants"),
        "they are a list for review, and no cutsets",
    ),
    Refusal(("--components",), ("--gates", "--of", "--joint", "--group", "--parameters", "--fv", "--sort"), _OWN_ROWS),
    Refusal(
        ("report --schedule", "report --scenarios", "report --hazard", "report --dependence"),
        ("--fail-above",),
        "the page's verdict is on the plain total, which lacks this; `prob` judges it",
    ),
    Refusal(("--scenarios",), ("--chart",), "the rows are a ranking, and no change from a base"),
    Refusal(("--ends",), ("--dependent",), "those bounds need not lie at the intervals' ends"),
]


def refuse_conflicts(given: Container[str]) -> None:
    for first, second, reason in REFUSALS:
        for pair in ((a, b) for a in first if a in given for b in second if b in given):
            raise ModelError(f"{pair[0]} does not go with {pair[1]}: {reason}")
