"""Disguised copies of a tree, so that no result or time can rest on its names or its order."""

import random
from pathlib import Path

from ftsolve.formats import load, write_text
from ftsolve.model import Connective, Model


def shuffled(model, seed):
    """The same function under other names, with gates and arguments in another order."""
    chance = random.Random(seed)
    old = [*model.gates, *model.events]
    names = dict(zip(old, (f"n{i}" for i in chance.sample(range(len(old)), len(old))), strict=True))

    def disguised(formula):
        if isinstance(formula, str):
            return names[formula]
        arguments = chance.sample(formula.arguments, len(formula.arguments))
        return Connective(formula.operator, tuple(map(disguised, arguments)), formula.k)

    gates = {names[gate]: disguised(model.gates[gate]) for gate in chance.sample(list(model.gates), len(model.gates))}
    return Model("shuffled", gates=gates, events={names[event]: law for event, law in model.events.items()})


def shuffled_copy(tree: Path, seed: int, folder: str) -> Path:
    copy = Path(folder, f"{tree.stem}-{seed}.xml")
    copy.write_text(write_text(shuffled(load(tree), seed), "mef")[0])
    return copy
