"""Finds the names without data that are probably misspellings of other names."""

import re
from collections.abc import Iterator, Sequence

from ftsolve.formats.common import checks
from ftsolve.model import Model, Notice, usage
from ftsolve.runtime import tuning

_GATE_SIMILARITY, _EVENT_SIMILARITY = 0.8, 0.6
"""How similar a name must be to count as a typo. An unused gate may well be a top, so it needs a closer match."""


def likely_typos(model: Model, missing: Sequence[str]) -> Iterator[Notice]:
    """Warn of likely typos among the `missing` names, which the default law would otherwise hide."""
    defined = [*model.events, *model.houses, *model.initiators, *usage.group_members(model), *model.gates]
    by_letters: dict[str, str] = {}
    for name in (*defined, *model.parameters, *missing):
        by_letters.setdefault(_letters(name), name)
    typos = {
        name: similar for name in missing if (similar := by_letters[_letters(name)]) != name or name in model.parameters
    }
    used = usage.used_names(model)
    unused = [name for name in defined if name not in used and name not in model.initiators and name not in model.tops]
    unused_data = [name for name in unused if name not in model.gates]
    if (unused_data or len(unused) > 1 or model.tops) and 0 < len(unused) * len(
        missing
    ) <= tuning.TYPO_SEARCH_COMPARISONS:
        from difflib import get_close_matches

        for name in unused:
            for near in get_close_matches(
                name, missing, 1, _GATE_SIMILARITY if name in model.gates else _EVENT_SIMILARITY
            ):
                typos.setdefault(near, name)
    if typos:
        shown = ", ".join(f"'{name}' for '{similar}'" for name, similar in list(typos.items())[:5])
        more = f" and {len(typos) - 5:,} more" if len(typos) > 5 else ""
        place = model.place_of(usage.first_user(model, next(iter(typos))))
        yield Notice(f"--default-prob goes to names that may be mistakes: {shown}{more}", place)
    matched = set(typos.values())
    if unexplained := [name for name in unused_data if name not in matched]:
        message = f"--default-prob goes to {checks.some_of(missing)}, while no gate uses {checks.some_of(unexplained)}"
        yield Notice(message, model.place_of(unexplained[0]))


def _letters(name: str) -> str:
    """The name without letter case and separators. Those between digits stay: `e1_11` is not `e11_1`."""
    return name.casefold() if name.isalnum() else re.sub(r"(?<!\d)[-_. ]|[-_. ](?!\d)", "", name.casefold())
