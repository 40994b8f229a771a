import re
from pathlib import Path

from format_helpers import saved

from ftsolve.formats import format_law, load
from ftsolve.formats.common import limits

PAGE, TABLES = ((Path(__file__).parents[2] / f"docs/{name}.md").read_text("utf-8") for name in ("formats", "tables"))


def test_the_examples_read(tmp_path):
    blocks = [block for kind, block in re.findall(r"(?s)```(\w*)\n(.*?)```", PAGE + TABLES) if kind != "sh"]
    tree, trains, events, table, tree_table, cutsets = (
        saved(tmp_path, str(index), block) for index, block in enumerate(blocks)
    )
    assert list(load(trains).events) == ["left.motor", "right.motor"]
    assert list(load(tree_table).gates) == ["TOP", "PUMPS"]
    assert len(load(cutsets).gates["TOP"].arguments) == 2
    model = load(tree, data=[events, table])
    assert [sequence.name for sequence in model.sequences] == ["s1", "s2", "s3.r1", "s3.r2"]
    assert (format_law(model.events["pump_a"]), model.notices) == ("glm(0, lognormal(3e-05, 3), 0.125)", [])


def test_the_limits_are_stated():
    stated = re.findall(r"\| ([\d,]+)( MB)? \|", PAGE)
    values = [int(number.replace(",", "")) * (10**6 if unit else 1) for number, unit in stated]
    assert sorted(values) == sorted(value for name, value in vars(limits).items() if name.isupper())
