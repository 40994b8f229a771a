"""However a model's rates and the user's times are spelled, each command has the same physical result and verdict."""

import json

import pytest
from click.testing import CliRunner
from seeds import for_each_seed

from ftsolve.cli.main import main

HOURS = {"minutes": 1 / 60, "hours": 1, "days": 24, "weeks": 168, "months": 730, "years": 8760}
SUFFIXES = {"s": 1 / 3600, "min": 1 / 60, "h": 1, "d": 24, "w": 168, "mo": 730, "y": 8760}
JUDGED = {
    "prob": "probability",
    "frequency": "frequency",
    "cutsets": "probability",
    "importance": "mif",
    "bounds": "upper",
    "mc --trials 20 --error-factor 2": "mean",
    "audit": "exact",
    "diff": "new",
}
"""For each command, a column near whose values the budget is put."""
GATES = ("a | b & c", "a & b | a & c | b & c", "(a | b) & c | d & a", "a & b & d | c")


def random_laws(random):
    """Each is a template with its rates per hour and its times in hours."""

    def law():
        rate = 10 ** random.uniform(-7, -4)
        return random.choice(
            [
                ("exponential({})", [rate], []),
                ("glm(0, {}, {})", [rate, 10 ** random.uniform(-3, -1)], []),
                ("periodic_test({0}, {1}, {1})", [rate], [random.uniform(1000, 9000)]),
                ("weibull({}, 1.5, 0)", [], [1 / rate]),
            ]
        )

    return {name: law() for name in "abc"}


def model_text(gate, laws, hours, enabler, mission):
    lines = [f"top := {gate} | e; p(e) = 1e-9; p(d) = {enabler};", f"time = {mission / hours!r};" if mission else ""]
    for name, (template, rates, times) in laws.items():
        lines.append(f"p({name}) = {template.format(*(r * hours for r in rates), *(t / hours for t in times))};")
    return "\n".join(lines)


def in_hours(row, hours, time_in_hours):
    row = {column: value for column, value in row.items() if column != "unit"}
    if row.get("time") is not None:
        row["time"] *= time_in_hours
    return row | {
        column: row[column] / hours for column in ("frequency", "delta") if "failures" in row and column in row
    }


def test_respelling_units_changes_no_result_and_no_verdict(tmp_path):
    def check(random):
        gate, laws, command = random.choice(GATES), random_laws(random), random.choice(list(JUDGED))
        times = sorted(random.uniform(10, 20000) for _ in range(random.randint(1, 2)))
        is_mission_time = len(times) == 1 and random.random() < 0.3
        more = random.choice([[], ["--average"], ["--average"], ["--sweep", "d=0.5"]])

        def run(unit, suffix, budget):
            hours, paths = HOURS[unit], [tmp_path / "old.dag", tmp_path / "new.dag"]
            for path, enabler in zip(paths, (0.1, 0.2), strict=True):
                path.write_text(model_text(gate, laws, hours, enabler, is_mission_time and times[0]))
            length = hours if is_mission_time else SUFFIXES.get(suffix, hours)
            words = [*command.split(), *map(str, paths[: 1 + (command == "diff")]), *more, "--time-unit", unit]
            words += [] if is_mission_time else ["--time", ",".join(f"{time / length!r}{suffix}" for time in times)]
            words += [] if budget is None else ["--fail-above", repr(budget * hours ** (command == "frequency"))]
            done = CliRunner().invoke(main, [*words, "--json", "--jobs", "1"], catch_exceptions=False)
            assert done.stdout, (words, done.stderr)
            shown_in = 1 if suffix and not is_mission_time else hours
            return [in_hours(row, hours, shown_in) for row in json.loads(done.stdout)], done.exit_code

        budget = max(row[JUDGED[command]] or 0 for row in run("hours", "", None)[0]) * random.choice([0.01, 0.7, 1.5])
        rows, status = run("hours", "", budget)
        respelled, verdict = run(random.choice(list(HOURS)), random.choice(["", *SUFFIXES]), budget)
        assert verdict == status and len(respelled) == len(rows), command
        for before, after in zip(sorted(rows, key=subject), sorted(respelled, key=subject), strict=True):
            if before.get("method") == "numerical peak":  # A flat top has no one time.
                before["time"] = after["time"]
            assert after == {column: nearly(value) for column, value in before.items()}, (command, before, after)

    for_each_seed(check, 120)


def nearly(value):
    return pytest.approx(value, rel=1e-6, abs=1e-14) if isinstance(value, float) else value


def subject(row):
    """Rounding may order equal rows differently."""
    return [str(value) for value in row.values() if isinstance(value, str)], round(row.get("time") or 0)
