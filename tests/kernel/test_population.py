"""Rows of bits: the same on every vector unit, and with the right frequencies."""

import numpy as np
import pytest

from ftsolve.analysis.simulation.code import assembled
from ftsolve.analysis.simulation.sums import Lists, Shift, packed
from ftsolve.kernel.simulation.population import UNITS, Level, Population, row_counts
from ftsolve.kernel.simulation.sampler import Sampler
from ftsolve.logic.modules import Module
from ftsolve.runtime.budget import Budget

A_AND_B_OR_NOT_C = Module([1, 2, 3], [[0, 2], [7, 4]], [9])


def setting(unit, p, logic=A_AND_B_OR_NOT_C):
    budget = Budget(1 << 26)
    code = assembled(logic, logic.roots[0]).loaded(budget)
    population = Population(budget, len(p), code.rows, 8, unit)
    population.seed(11)
    return population, code, Level(budget, p, [1 - one for one in p])


@pytest.mark.parametrize("p", [1e-4, 0.003, 0.02, 0.3, 0.5, 0.97, 0.9999])
def test_a_row_has_its_probability(p):
    population, code, level = setting(UNITS[-1], [p, 1.0], Module([1, 2], [[0, 2]], [4]))
    samples = 1000 * population.size
    assert abs(population.start(code, level, 1000, False) - p) < 4.5 * (p * (1 - p) / samples) ** 0.5


def test_every_unit_gives_the_same_samples():
    def history(unit):
        population, code, level = setting(unit, [0.1, 0.004, 0.999])
        share = population.start(code, level, 50)
        population.resample()
        kept = population.mutate(code, level, 2, 3)
        return share, kept, row_counts(population, code)[:3], population.rows_of(1)

    assert all(history(unit) == history(0) for unit in UNITS)


def test_every_unit_gives_the_same_mixture():
    starts, literals, _ = Lists.of([(), (), (), *A_AND_B_OR_NOT_C.gates])
    p, variants = np.array([0.1, 0.004, 0.999]), np.arange(2, dtype=np.uint32)

    def means(unit):
        sampler = Sampler(Budget(1 << 26), 3, starts, literals, np.array([9], np.uint32), Lists.of([(0, 2)], [2]), unit)
        sampler.set_point(p, 1 - p, np.array([2.0]))
        sampler.set_variants(*packed([Shift({1: 0.996}), Shift({0: -0.05, 2: -0.1}, {0: 1.0})]))
        sampler.sample(5, 2000, 0.0, 1.0, variants, sums := np.zeros((3, 2)))
        return (sums[:, 0] / (2000 * 512)).tolist()

    def top(a, b, c):
        return 1 - (1 - a * b) * c

    base = 2 * top(*p)
    exact = [base, 2 * top(0.1, 1, 0.999) - base, 3 * top(0.05, 0.004, 0.899) - base]
    assert all(means(unit) == means(0) for unit in UNITS) and means(0) == pytest.approx(exact, rel=0.1)
