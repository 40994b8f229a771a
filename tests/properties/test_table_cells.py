"""Changing any cell of a table that is not blank, remarks aside, changes the model or causes a message."""

import csv
from dataclasses import fields

from seeds import for_each_seed

from ftsolve.formats import load
from ftsolve.model import ModelError

CHOICES = {
    "Probability": ("0.1", "0.02", "3%", "lognormal(0.004, 2)", "true", "false", "[0.01, 0.2]"),
    "Value": ("0.15", "0.025", "4e-6 /h", "false"),
    "Median": ("0.003", "0.04"),
    "Rate": ("1e-6", "3e-5", "200 FIT", "0.02 /yr"),
    "Lambda DU (FIT)": ("150", "700"),
    "MTBF": ("50000", "12 years"),
    "Frequency": ("0.3", "2.5", "1e-4 /h"),
    "Mission time": ("24", "17520", "3 days"),
    "MTTR": ("8", "72", "2 weeks"),
    "Repair rate": ("0.5", "0.04"),
    "Test interval": ("730", "yearly", "3 months"),
    "First test": ("100", "365"),
    "EF": ("3", "10"),
    "Lower": ("0.0001", "0.002"),
    "Upper": ("0.6", "0.9"),
    "Unit": ("/yr", "FPMH", "%", "/day"),
    "MTTR unit": ("days", "min"),
    "Correlation class": ("MOV", "AOV"),
    "Distribution": ("lognormal", "gamma", "uniform"),
    "Group": ("pumps", "valves"),
    "K": ("1", "2", "3"),
    "Top": ("x", "no"),
    "Beta": ("0.05", "10%"),
    "Coverage": ("0.9", "0.6"),
    "State": ("in service", "out"),
    "Description": ("Pump", "Valve"),
}
"""The cells of each column. No two of one column mean the same."""
MAIN = ("Probability", "Value", "Median", "Rate", "Lambda DU (FIT)", "MTBF")
GATE_TYPES = ("AND", "OR", "XOR", "NAND", "2/3", "VOTE")
ARCHITECTURES = ("1oo3", "2oo3", "3oo3", "NOR")
ROW_TYPES = ("basic", "initiator", "median", "95th percentile")
EVENTS = ("a", "b", "c", "d")
CHANGES_PER_TABLE = 4
MESSAGES = ("notices", "notes", "unused", "places", "parameter_places")


def random_table(random, has_gates):
    """The titles, and the rows. Each cell is a pair: its text, and the texts that could stand there."""

    def cell(choices, chance=1.0):
        return (random.choice(choices) if random.random() < chance else ""), choices

    main = random.sample(MAIN, random.randint(1, 2))
    titles = [*main, *random.sample([title for title in CHOICES if title not in MAIN], random.randint(0, 5))]
    titles += ["Type", "Inputs"] if has_gates else ["Type"] * random.randint(0, 1)
    titles.append("Name")
    random.shuffle(titles)
    rows = []
    for name, inputs in {"top": ("g a b", "g a c"), "g": ("b c d", "b c ~d")}.items() if has_gates else ():
        given = {"Name": (name, ("other",)), "Type": cell(random.choice((GATE_TYPES, ARCHITECTURES)))}
        given["Inputs"] = cell(inputs)
        if given["Type"][0] == "VOTE" and "K" in titles:
            given["K"] = cell(CHOICES["K"])
        rows.append([given.get(title) or cell(CHOICES[title], 0.15) for title in titles])
    row_types = [word for word in ROW_TYPES if word.title() not in titles]
    for name in random.sample(EVENTS, random.randint(1, 4)):
        own = random.choice(main)
        given = {"Name": (name, ("other",)), "Type": cell(row_types, 0.3), "Inputs": ("", ())}
        given[own] = cell(CHOICES[own], 0.9)
        rows.append([given.get(title) or cell(CHOICES[title], 0.1 if title in MAIN else 0.4) for title in titles])
    return titles, rows


def loaded(folder, titles, rows):
    """The model without its messages, and the messages."""
    with open(folder / "t.csv", "w", newline="") as file:
        csv.writer(file, delimiter=";").writerows([titles, *rows])
    model = load(folder / "t.csv") if "Inputs" in titles else load(folder / "m.dag", data=[folder / "t.csv"])
    content = {field.name: getattr(model, field.name) for field in fields(model) if field.name not in MESSAGES}
    return content | {"names": set(model.places)}, [*model.notices, *model.notes]


def check(random, folder):
    while True:  # Many random tables contradict themselves, and are refused.
        titles, cells = random_table(random, has_gates=random.random() < 0.5)
        rows = [[text for text, _ in row] for row in cells]
        try:
            model, messages = loaded(folder, titles, rows)
            break
        except ModelError:
            continue
    filled = [(line, index) for line, row in enumerate(rows) for index, text in enumerate(row) if text]
    for line, index in random.sample(filled, min(len(filled), CHANGES_PER_TABLE)):
        old, choices = cells[line][index]
        changed = [list(row) for row in rows]
        changed[line][index] = new = random.choice([text for text in choices if text != old])
        if {old, new} == {"VOTE", "2/3"}:  # Beside a K of 2 they mean the same.
            continue
        try:
            other, other_messages = loaded(folder, titles, changed)
        except ModelError:
            continue
        # A message about something else does not count: the messages must change, or name this cell or its column.
        name = changed[line][titles.index("Name")]
        is_named = other_messages != messages or any(
            f"'{titles[index]}'" in notice.message
            or f"'{new}'" in notice.message
            or (f"'{name}'" in notice.message and titles[index].lower() in notice.message)
            for notice in other_messages
        )
        table = "\n".join(";".join(row) for row in (titles, *rows))
        assert other != model or is_named, f"{titles[index]} of {name}: {old} -> {new}\n{table}"


def test_no_cell_is_dropped_in_silence(tmp_path):
    (tmp_path / "m.dag").write_text("top := a | b & c | d;")
    for_each_seed(lambda random: check(random, tmp_path), 150)
