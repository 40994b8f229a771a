"""A seeded plant of two files that share their events, and its frequency from truth tables."""

import random
from dataclasses import replace
from itertools import product
from math import prod

from click.testing import CliRunner

from ftsolve import convert, read_text
from ftsolve.cli.main import main
from tests.support.truth import holds, random_model

EVENTS = [f"e{index}" for index in range(6)]
RATES = {"i0": 0.3, "i1": 0.02}


class RandomPlant:
    """In each file the end state `cd` follows where `top` holds and the gate `g0` does not, or where both hold."""

    def __init__(self, seed, coherent=False):
        self.chance = chance = random.Random(seed)
        self.p = {event: chance.randint(2, 60) / 100 for event in EVENTS}
        self.logic = {name: random_model(chance, self.p, 4, coherent) for name in RATES}

    def texts(self, laws=None, more=""):
        """An event whose law is None gets none."""
        data = "".join(f"p({name}) = {law};\n" for name, law in (self.p | (laws or {})).items() if law is not None)
        return [
            f"initiator {name} = {RATES[name]};\n"
            + f"tree {name} {{ s0: -top -> ok; s1: top, -g0 -> cd; s2: top, g0 -> cd; }}\n"
            + convert(replace(read_text("x := y;"), gates=logic.gates), "aralia")
            + f"{data}{more}"
            for name, logic in self.logic.items()
        ]

    def models(self, laws=None, more="", **keywords):
        return [read_text(text, **keywords) for text in self.texts(laws, more)]

    def fails(self, initiator, failed):
        return holds(self.logic[initiator], "top", failed)

    def frequency(self, p=None, rates=RATES):
        return self.expectation(states(self.p | (p or {})), rates)

    def expectation(self, weighted, rates=RATES):
        return sum(w * rate for failed, w in weighted for name, rate in rates.items() if self.fails(name, failed))


def states(p):
    """Each set of failed events, with its probability."""
    for row in product((False, True), repeat=len(p)):
        failed = {event for event, fails in zip(p, row, strict=True) if fails}
        yield failed, prod(p[event] if event in failed else 1 - p[event] for event in p)


def written(folder, name, text):
    (folder / name).write_text(text)
    return folder / name


def run(*arguments):
    return CliRunner().invoke(main, [str(argument) for argument in arguments])
