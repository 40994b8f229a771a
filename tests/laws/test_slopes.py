import numpy as np
import pytest

import ftsolve
from ftsolve.laws.registry import FUNCTIONS, definition_of


# The tested laws leave their slopes to differences, and a fragility has no value without a hazard.
@pytest.mark.parametrize("name", sorted(FUNCTIONS.keys() - {"time", "periodic_test", "any_test", "fragility"}))
def test_a_slope_is_the_limit_of_differences(name):
    law, counts = definition_of(name), FUNCTIONS[name]
    point = np.array([0.2, 0.45, 0.6, 0.85][: counts[min(1, len(counts) - 1)] if name != "histogram" else 3])
    for position, step in enumerate(1e-6 * np.eye(len(point))):
        if (name, position) == ("erlang", 0):  # Phases are whole.
            continue
        ahead, behind = (float(law.unchecked([(x, None) for x in at], None)[0]) for at in (point + step, point - step))
        assert law.slope(position, list(point)) == pytest.approx((ahead - behind) / 2e-6, rel=1e-6, abs=1e-9)


@pytest.mark.parametrize(
    ("law", "x", "slope"),
    [
        ("0.01 + x", 1e-15, 1.0),
        ("0.01 + 3 * x", 1e-40, 3.0),
        ("0.01 + x", 1e-9, 1.0),
        ("0.01 + x / 1e20", 1.0, 1e-20),
        ("0.01 + x * x", 1e-12, 2e-12),
        ("0.01 + exponential(x, 24)", 1e-18, 24.0),
        ("0.01 + periodic_test(x, 100, 100)", 1e-18, 30.0),
        ("glm(0.01, x, 0, 24)", 1e-18, 0.99 * 24),
        ("0.01 + max(x - 1e-14, 0)", 1e-15, 0.0),
        ("0.01 + (x - 1) * (x - 1)", 1.0, 0.0),
        ("0.01 + abs(x - 1e-15)", 1e-15, None),
        ("0.01 + max(x, 1e-15)", 1e-15, None),
    ],
)
@pytest.mark.filterwarnings("ignore::ftsolve.FtsolveWarning")
def test_rounding_never_passes_for_a_derivative(law, x, slope):
    model = ftsolve.build({"top": "a"}, {"a": law}, parameters={"x": x}, time=130)
    [row] = [row for row in ftsolve.importance(model, parameters=True) if row.event == "x"]
    assert row.mif == (slope and pytest.approx(slope, rel=1e-6, abs=0))
