"""However the units of a model and its tables are spelled, the loaded model has the same physical values."""

import csv

import pytest
from format_helpers import event, gate, refs, xml
from seeds import for_each_seed

from ftsolve.formats import load
from ftsolve.model import TIME, Call, Parameter

HOURS = {"seconds": 1 / 3600, "minutes": 1 / 60, "hours": 1, "days": 24, "weeks": 168, "months": 730, "years": 8760}
TIMES = {"h": 1, "hrs": 1, "Hours": 1, "min": 1 / 60, "sec": 1 / 3600, "days": 24, "wk": 168, "months": 730}
TIMES |= {"y": 8760, "yr": 8760, "years": 8760}
RATES = {"/h": 1, "per hour": 1, "h^-1": 1, "FIT": 1e-9, "FPMH": 1e-6, "per 10^6 h": 1e-6, "/day": 1 / 24}
RATES |= {"per month": 1 / 730, "/yr": 1 / 8760, "per year": 1 / 8760, "per 1000 years": 1e-3 / 8760}
PER_YEAR = {"/yr": 1 / 8760, "per year": 1 / 8760}
SHARES = {"": 1, "%": 0.01, "ppm": 1e-6}
COLUMNS = {
    "probability": [("Probability", SHARES, 1)],
    "rate": [("Failure rate", RATES, 1), ("Lambda", PER_YEAR, 1), ("Rate", PER_YEAR, 1), ("MTBF", TIMES, -1)],
    "repair": [("Repair rate", RATES, 1), ("MTTR", TIMES, -1)],
    "period": [("Test interval", TIMES, 1)],
    "first": [("First test", TIMES, 1)],
    "exposure": [("Exposure time", TIMES, 1)],
    "span": [("Value", TIMES, 1)],
    "frequency": [("Frequency", RATES, 1), ("Frequency", PER_YEAR, 1)],
}
"""For each quantity, the titles that can hold it, each with its units and with -1 if it holds the inverse."""
SHAPES = ("probability", "rate", "rate exposure", "rate repair", "rate period", "rate period repair first")
INSTANT, ERROR_FACTOR = 1000.0, 3


def random_values(random, shape):
    """In hours, and per hour."""
    ranges = {"probability": (-5, -1), "rate": (-8, -4), "repair": (-3, -1), "frequency": (-8, -3)}
    return {quantity: 10 ** random.uniform(*ranges.get(quantity, (1, 4))) for quantity in shape.split()}


def expected_law(values):
    """The law's name and its arguments, made free of units as `physical` does."""
    if "probability" in values:
        return "constant", [values["probability"]]
    rates = [values[quantity] * INSTANT for quantity in ("rate", "repair") if quantity in values]
    if "period" in values:
        return "periodic_test", [*rates, values["period"] / INSTANT, values.get("first", values["period"]) / INSTANT, 1]
    return (
        ("glm", [0, *rates, 1])
        if "repair" in values
        else ("exponential", [*rates, values.get("exposure", INSTANT) / INSTANT])
    )


def number(law, model, time):
    if isinstance(law, Parameter):
        return number(model.parameters[law.name], model, time)
    if isinstance(law, Call) and law.function == "lognormal":
        assert law.arguments[1] == ERROR_FACTOR
        return number(law.arguments[0], model, time)
    return time if law == TIME else law


def physical(law, model):
    """The law's name, its rates multiplied by `INSTANT`, and its times divided by it."""
    time = INSTANT / HOURS[model.time_unit]
    if not isinstance(law, Call) or law.function == "lognormal":
        return "constant", [number(law, model, time)]
    values = [number(argument, model, time) for argument in law.arguments]
    times = 3 if law.function == "periodic_test" else 1
    return law.function, [rate * time for rate in values[:-times]] + [span / time for span in values[-times:]]


def with_unit(random, value, units):
    unit = random.choice(list(units))
    return f"{value / units[unit]:.14e} {unit}".strip()


def write_table(random, path, rows, gates=False, mission=None):
    """`rows` has the type and the values of each name. Each column states its units in a way of its own."""
    columns = [["Name", "", *rows]]
    if gates:
        columns += [["Type", "", *(kind for kind, _ in rows.values())], ["Inputs", "", *[""] * len(rows)]]
    for quantity in (quantity for quantity in COLUMNS if any(quantity in values for _, values in rows.values())):
        title, units, power = random.choice(COLUMNS[quantity])
        amounts = [values[quantity] ** power if quantity in values else None for _, values in rows.values()]
        where, unit = random.choice(("title", "row", "cell", "column")), random.choice(list(units))
        if where in ("title", "row"):
            head = [f"{title} ({unit})" if unit else title, ""] if where == "title" else [title, unit]
            columns.append([*head, *(f"{amount / units[unit]:.14e}" if amount else "" for amount in amounts)])
            continue
        cells = [with_unit(random, amount, units) if amount else "" for amount in amounts]
        if where == "cell":
            columns.append([title, "", *cells])
        else:
            columns.append([title, "", *(cell.partition(" ")[0] for cell in cells)])
            columns.append([f"{title} unit", "", *(cell.partition(" ")[2] for cell in cells)])
    columns.append(["EF", "", *(random.choice(("", "", ERROR_FACTOR)) for _ in rows)])
    lines = [list(line) for line in zip(*columns, strict=True)]
    lines += [["top", "OR", " ".join(rows)]] if gates else []
    lines += [["", "mission time", "", with_unit(random, mission, TIMES)]] if mission else []
    with open(path, "w", newline="") as file:
        csv.writer(file, delimiter=random.choice(",;\t")).writerows(lines)
    return path


def check(random, folder):
    events = {f"e{index}": random_values(random, random.choice(SHAPES)) for index in range(random.randint(1, 4))}
    initiators = {f"i{index}": random_values(random, "frequency") for index in range(random.randint(0, 2))}
    rows = {name: ("basic", values) for name, values in events.items()}
    rows |= {name: ("initiator", values) for name, values in initiators.items()}
    mission = random.choice((None, 10 ** random.uniform(1, 5)))
    layout = random.choice(("table", "native", "mef"))
    own = random_values(random, "rate")
    parts = [{}, {}, {}]  # The rows of each data table.
    if layout == "table":
        stale = {name: (kind, random_values(random, " ".join(values))) for name, (kind, values) in rows.items()}
        stale = {name: row for name, row in stale.items() if random.random() < 0.4}
        main = write_table(random, folder / "m.csv", rows | stale, gates=True, mission=mission)
        rows = {name: rows[name] for name in stale}
    elif layout == "native":
        lines = [f"top := {' | '.join(rows)};", *(f"initiator {name};" for name in initiators)]
        lines += [f"time = {mission};"] if mission else []
        if random.random() < 0.5:
            lines.append(f"p(own) = exponential({own['rate']});")
            events["own"] = own
        if random.random() < 0.5:
            events["shared"] = values = random_values(random, "rate exposure")
            rows["x1"] = "", {"rate": values["rate"]}
            exposure = random.choice(("x2", values["exposure"]))
            parts[2] = {"x2": ("", {"span": values["exposure"]})}
            lines.append(f"param x1 = 1; param x2 = 1; p(shared) = exponential(x1, {exposure});")
        if random.random() < 0.5:
            lines.append("param x3 = 1; initiator by_parameter = x3;")
            initiators["by_parameter"] = values = random_values(random, "frequency")
            rows["x3"] = "", random.choice((values, {"rate": values["frequency"]}))
        main = folder / "m.dag"
        main.write_text("\n".join(lines))
    else:
        mission, events["own"], initiators["own_i"] = None, own, random_values(random, "frequency")
        parameters = []
        for name, value in (("r", own["rate"]), ("f", initiators["own_i"]["frequency"])):
            unit = random.choice(("hours", "years"))
            value = f'<float value="{value * HOURS[unit]}"/>'
            parameters.append(f'<define-parameter name="{name}" unit="{unit}-1">{value}</define-parameter>')
        frequencies = {name: '<parameter name="f"/>' if name == "own_i" else "" for name in initiators}
        main = folder / "m.xml"
        main.write_text(
            xml(
                gate("top", f"<or>{refs(events)}</or>"),
                event("own", '<exponential><parameter name="r"/><system-mission-time/></exponential>'),
                *(f'<define-initiating-event name="{n}">{f}</define-initiating-event>' for n, f in frequencies.items()),
                *parameters,
            )
        )
    for name, row in rows.items():
        random.choice(parts[:2])[name] = row
    data = [write_table(random, folder / f"d{index}.csv", part) for index, part in enumerate(parts) if part]
    shown = "".join(f"\n{path.name}:\n{path.read_text()}" for path in (main, *data))
    try:
        model = load(main, data=data)
    except Exception as error:
        raise AssertionError(f"{error}{shown}") from error
    for name, values in events.items():
        (function, found), (wanted, expected) = physical(model.events[name], model), expected_law(values)
        assert (function, found) == (wanted, pytest.approx(expected, rel=1e-11, abs=0)), name + shown
    for name, values in initiators.items():
        found = number(model.initiators[name], model, 0) / HOURS[model.frequency_unit]
        assert found == pytest.approx(values["frequency"], rel=1e-11, abs=0), name + shown
    assert (model.mission_time and model.mission_time * HOURS[model.time_unit]) == pytest.approx(mission), shown


def test_respelling_the_units_changes_no_physical_value(tmp_path):
    for_each_seed(lambda random: check(random, tmp_path), 150)
