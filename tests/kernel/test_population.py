"""Rows of bits: the same on every vector unit, and with the right frequencies."""

import pytest

from ftsolve.analysis.simulation.code import assembled
from ftsolve.kernel.simulation.population import UNITS, Level, Population, pivotal_counts, row_counts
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
        return share, kept, row_counts(population, code)[:3], pivotal_counts(population, code, 3)

    assert all(history(unit) == history(0) for unit in UNITS)


def test_pivots_among_fresh_samples():
    population, code, level = setting(UNITS[-1], [0.5, 0.25, 0.5])
    raises, lowers = pivotal_counts(population, code, 3, level)
    shares = [count / population.size for count in raises + lowers]
    assert shares == pytest.approx([0.125, 0.25, 0, 0, 0, 0.875], abs=0.03)
