import re
from pathlib import Path

import pytest

import ftsolve
from ftsolve import ModelError
from tests.support.random_plant import run

EXAMPLES = Path(__file__).parents[2] / "examples"


def section(page, name):
    return " ".join(re.sub(r"<[^>]*>", " ", re.search(rf'<section id="{name}">(.*?)</section>', page, re.S)[1]).split())


def test_every_decision_has_its_section(tmp_path):
    files = [EXAMPLES / f"{name}.dag" for name in ("leak", "quake", "crew")]
    options = {"schedule": "week", "scenarios": "fires", "dependence": "crew", "components": "components"}
    line = [word for option, name in options.items() for word in (f"--{option}", EXAMPLES / f"{name}.csv")]
    line += ["--hazard", f"quake={EXAMPLES / 'hazard.csv'}", "--jobs", 1, "-o", tmp_path / "plant.html"]
    done = run("report", *files, "--total", "--top", "core_damage", *line)
    assert done.exit_code == 0, done.output
    page = (tmp_path / "plant.html").read_text()
    assert "1.637e-7" in section(page, "schedule") and "1.243e-5" in section(page, "scenarios")
    assert "HCLPF is 0.42" in section(page, "hazard") and "1.471e-4" in section(page, "dependence")
    assert "sump_blocked" in section(page, "components") and "fragility(0.3, 0.3, 0.45)" in section(page, "data")
    assert all(f"{name}.csv" in section(page, "inputs") for name in [*options.values(), "hazard"])


def test_convergence_has_the_cutsets_of_each_cutoff():
    model = ftsolve.load(EXAMPLES / "leak.dag")
    text = section(ftsolve.total_report([model], "core_damage"), "convergence")
    for cutoff in (1e-7, 1e-8, 1e-9):
        rows = ftsolve.total_cutsets([model], "core_damage", cutoff=cutoff)
        assert f"{cutoff:.3e} {len(rows)} {sum(row.frequency for row in rows):.3e}".replace("e-0", "e-") in text


def test_a_decision_needs_a_total_and_takes_no_verdict():
    model, plan = ftsolve.load(EXAMPLES / "leak.dag"), EXAMPLES / "week.csv"
    with pytest.raises(ModelError, match="add --total"):
        ftsolve.report(model, schedule=plan)
    with pytest.raises(ModelError, match="verdict is on the plain total"):
        ftsolve.report(model, total=True, schedule=plan, fail_above=1)
