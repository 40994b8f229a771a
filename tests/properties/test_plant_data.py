"""How a plant's data and rules are spread over files has no effect on its results."""

import re
from dataclasses import replace
from itertools import islice
from random import Random

import pytest
from mixed_models.generator import RULE_SEEDS, Sketch, paths_of, sketch_of
from mixed_models.texts import law_text, model_text
from seeds import for_each_seed

import ftsolve

pytestmark = pytest.mark.filterwarnings("ignore::ftsolve.FtsolveWarning")


def random_sketch(random):
    """Half of the models have several rules."""
    return sketch_of(random.randrange(2 * RULE_SEEDS))


def written(folder, name, text):
    (folder / name).write_text(text)
    return folder / name


def or_refusal(analysis, *arguments, **keywords):
    """Some random rules and questions have no meaning. They must then be refused however the files are arranged."""
    try:
        return list(analysis(*arguments, **keywords))
    except ftsolve.ModelError as error:
        if re.search("the substitution 'rule|contradict the exclusion|has probability 0", error.message):
            return None
        raise


def own_table(sketch, random):
    def state(value):
        return random.choice([law_text(value), int(value)])

    rows = [f'{name},"{law_text(law)}",' for name, law in (sketch.events | sketch.parameters).items()]
    rows += [f'{name},"{law_text(group.total)}",' for name, group in sketch.groups.items()]
    rows += [f"{name},{state(value)}," for name, value in sketch.houses.items()]
    rows += [f'{name},,"{law_text(law)}"' for name, law in sketch.initiators.items() if law is not None]
    random.shuffle(rows)
    return "\n".join(["event,probability,frequency", *rows, ""])


def own_data_file(sketch, random):
    """The model's values, and perhaps its rules, in either of the model formats."""
    values = {kind: getattr(sketch, kind) for kind in ("events", "houses", "parameters", "groups")}
    format = sketch.format if "interval" in str(values) else random.choice(["mef", "aralia"])
    return model_text(Sketch(format, sketch.spread, rules=random.choice([[], sketch.rules]), **values))


def scenario_text(sketch):
    """The model's file, in which the events that the sketch sets to true or false are flags."""
    flags = {name: state for name, state in sketch.settings.items() if name in sketch.events and type(state) is bool}
    if sketch.format == "mef":
        flags = {name: state for name, state in flags.items() if name not in str(sketch.rules)}
        # A 0 or 1 in a table is taken as a new state for a house event, so only other values are nominal.
        flags = {name: state for name, state in flags.items() if sketch.events[name] not in (0.0, 1.0)}
        events = {name: law for name, law in sketch.events.items() if name not in flags}
        return model_text(replace(sketch, events=events, houses=sketch.houses | flags))
    text = model_text(replace(sketch, events=sketch.events | {name: float(state) for name, state in flags.items()}))
    return text + "".join(f"process {name} = {'T' if state else 'F'};\n" for name, state in flags.items())


def results(model, sketch, random):
    top = random.choice([*sketch.gates, *sketch.end_states.values()])
    analysis = random.choice([ftsolve.cutsets, ftsolve.importance])
    every_top = [*sketch.gates, *sketch.end_states]
    return [
        or_refusal(ftsolve.probability, model, every_top, times=sketch.times),
        or_refusal(analysis, model, [top], times=sketch.times[:1]),
    ]


def test_a_models_own_values_change_nothing(tmp_path):
    solved = []

    def check(random):
        sketch, seed = random_sketch(random), random.random()
        path = written(tmp_path, "model", scenario_text(sketch))
        table = written(tmp_path, "values.csv", own_table(sketch, random))
        other = written(tmp_path, "values", own_data_file(sketch, random))
        data = random.choice([[table], [other], [table, other], [other, table], [path]])
        plain, reloaded = (results(ftsolve.load(path, data=files), sketch, Random(seed)) for files in ([], data))
        assert repr(reloaded) == repr(plain)
        solved.append(plain[0] is not None)

    for_each_seed(check, 100)
    assert sum(solved) > len(solved) / 2


def words_in(*parts):
    return set(re.findall(r"'(\w+)'", repr(parts)))


def part_of(sketch, names, **more):
    """A sketch with the definitions of these names and of all that they need, and with no others."""
    kinds = ("gates", "events", "houses", "parameters", "groups")
    names = names | sketch.parameters.keys()  # A setting may use them.
    while True:
        chosen = {kind: {n: part for n, part in getattr(sketch, kind).items() if n in names} for kind in kinds}
        chosen["groups"] = {name: group for name, group in sketch.groups.items() if names & set(group.members)}
        if (needed := words_in(chosen)) <= names:
            return Sketch(sketch.format, sketch.spread, **chosen, **more)
        names = names | needed


def split(sketch, folder, shares_rules):
    """Writes a file for each initiator, with only what its event tree needs. Returns them, and the shared files."""
    # The rules bring their targets along, and whatever they mention that is no basic event.
    in_rules = words_in([rule.target for rule in sketch.rules]) | words_in(sketch.rules) - sketch.events.keys()
    files = []
    for initiator, fork in sketch.trees.items():
        own = {"trees": {initiator: fork}, "initiators": {initiator: sketch.initiators[initiator]}}
        own |= {"end_states": sketch.end_states, "alignments": sketch.alignments}
        names = words_in([branch[:4] for _, path in paths_of(fork) for _, branch in path], sketch.alignments)
        if not shares_rules:
            names, own["rules"] = names | in_rules, sketch.rules
        files.append(written(folder, initiator, model_text(part_of(sketch, names, **own))))
    if not (shares_rules and sketch.rules):
        return files, []
    return files, [written(folder, "rules", model_text(part_of(sketch, in_rules, rules=sketch.rules)))]


def random_plant(random):
    """A sketch with two event trees that share their systems."""
    while True:
        sketch = random_sketch(random)
        if len(sketch.trees) == 2 and not words_in(sketch.gates) & sketch.initiators.keys():
            sketch.initiators = {name: law or 0.25 for name, law in sketch.initiators.items()}
            sketch.alignments = dict(islice(sketch.alignments.items(), 1))
            return sketch


def totals(paths, data, sketch, end_state):
    models = []
    for path in paths:
        names = set(re.findall(r"\w+", "".join(file.read_text() for file in (path, *data))))
        settings = {name: law_text(value) for name, value in sketch.settings.items() if name in names}
        models.append(ftsolve.load(path, data=data, settings=settings))
    rows = or_refusal(ftsolve.total_probability, models, [end_state], times=sketch.times)
    return rows and [next(row.frequency for row in rows if row.time in (None, time)) for time in sketch.times]


def test_splitting_a_plant_into_files_keeps_its_total(tmp_path):
    solved = []

    def check(random):
        sketch = random_plant(random)
        end_state = random.choice(list(sketch.end_states.values()))
        whole = totals([written(tmp_path, "plant", model_text(sketch))], [], sketch, end_state)
        in_parts = totals(*split(sketch, tmp_path, random.random() < 0.7), sketch, end_state)
        assert in_parts == (whole and pytest.approx(whole, rel=1e-9, abs=1e-15))
        solved.append(whole is not None)

    for_each_seed(check, 100)
    assert sum(solved) > len(solved) / 2
