import math
import warnings

import pytest
from uncertainty_helpers import near

import ftsolve


def pair(total):
    return ftsolve.read_text(f"top := a & b; other := c; p(c) = 0.1; ccf pumps = beta_factor([a, b], {total}, 0.1);")


def test_beta_stays_a_share_of_the_probability():
    q = -math.expm1(-1)
    with pytest.warns(ftsolve.FtsolveWarning, match="'pumps'.*failure rate"):
        [row] = ftsolve.probability(pair("exponential(1e-4)"), ["top"], times=[10_000])
    assert row.probability == near(0.1 * q + (1 - 0.1 * q) * (0.9 * q) ** 2)


@pytest.mark.parametrize("analysis", ["probability", "unavailability", "frequency", "cutsets", "importance"])
@pytest.mark.parametrize("total", ["exponential(1e-4)", "periodic_test(1e-4, 5000, 5000)"])
def test_every_analysis_warns(analysis, total):
    with pytest.warns(ftsolve.FtsolveWarning) as heard:
        list(getattr(ftsolve, analysis)(pair(total), ["top"], times=[10_001]))
    assert any("IEC 61508" in str(warning.message) for warning in heard)


@pytest.mark.parametrize(("total", "top"), [("exponential(1e-6)", "top"), (0.6, "top"), ("exponential(1)", "other")])
def test_no_warning_where_the_conventions_do_not_part(total, top):
    with warnings.catch_warnings(record=True, action="always") as heard:
        ftsolve.probability(pair(total), [top], times=[10_000])
    assert heard == []
