import csv
import math
import random
import subprocess
from itertools import combinations
from xml.etree import ElementTree

import pytest
from picture_helpers import EXAMPLES, HOSTILE, HOSTILE_MODEL, PROJECT, SVG, needs_graphviz, run, texts

import ftsolve
from ftsolve.compile.built import BuiltModel
from ftsolve.drawing import contents
from ftsolve.drawing.branches import event_tree
from ftsolve.drawing.fault_trees import fault_tree_panels
from ftsolve.drawing.figures import Effort
from ftsolve.drawing.pagination import MAX_COLUMNS, sheets_of
from ftsolve.drawing.svg import drawing_svg
from ftsolve.drawing.text import number, wrapped
from ftsolve.model import Connective, names_in
from ftsolve.runtime.run import Run


def drawing_of(model, *tops, **keywords):
    return contents.drawing_of(BuiltModel(model, Run()), *tops, **keywords)


def random_model(seed, gates=60, events=12):
    chance = random.Random(seed)
    lines = [f"p(e{i}) = {chance.uniform(0.01, 0.5)};" for i in range(events)]
    for gate in range(gates):
        below = [f"g{i}" for i in range(gate + 1, min(gate + 9, gates))] + [f"e{i}" for i in range(events)]
        a, b, c = chance.sample(below, 3)
        shapes = [f"{a} & {b}", f"{a} | {b} | {c}", f"@(2, [{a}, {b}, {c}])", f"{a} # -{b}", f"{a} | ({b} & -{c})", a]
        lines.append(f"g{gate} := {chance.choice(shapes)};")
    return ftsolve.read_text("\n".join(lines))


def formula_drawn(node, outermost=True):
    """Reads a gate back from the sheets."""
    if node.name and not outermost:
        return node.name
    node = node.target or node
    arguments = tuple(formula_drawn(child, False) for child in node.children)
    return arguments[0] if node.kind == "same" else Connective(node.kind, arguments, node.formula.k)


def developed(sheets):
    return [node for root in sheets for node in root.walk() if node.name and node.children]


@pytest.mark.parametrize("seed", range(5))
def test_each_gate_is_drawn_once_with_its_formula_and_its_exact_probability(seed):
    model = random_model(seed)
    drawn = drawing_of(model)
    gates = developed(drawn.sheets)
    assert len(gates) == len(model.gates)
    assert {node.name: formula_drawn(node) for node in gates} == model.gates
    for row in ftsolve.probability(model, [*model.gates]):
        assert drawn.values[row.top].probability == pytest.approx(row.probability, rel=1e-12)


def test_das9701_is_cut_into_narrow_sheets(corpus):
    model = ftsolve.load(corpus / "models/aralia/das9701.dag")
    sheets = sheets_of(model, ["r1"])
    drawn = {node.name: list(names_in(formula_drawn(node))) for node in developed(sheets)}
    assert drawn == {gate: list(names_in(formula)) for gate, formula in model.gates.items()}
    assert all(root.columns(5) <= MAX_COLUMNS for root in sheets)
    transfers = [node for root in sheets for node in root.walk() if node.kind == "transfer"]
    assert all(node.target.children and node.sheet in node.target.used_on for node in transfers)


def test_a_very_wide_gate_and_a_very_long_chain_are_cut():
    names = [f"e{i}" for i in range(3000)]
    sheets = sheets_of(ftsolve.read_text(f"top := {' | '.join(names)};"), ["top"])
    assert sorted(node.name for root in sheets for node in root.walk() if node.kind == "basic") == sorted(names)
    assert max(len(list(root.walk())) for root in sheets) < 100
    chain = ftsolve.read_text("".join(f"g{i} := e{i} & g{i + 1};" for i in range(3000)))
    assert len(developed(sheets_of(chain, ["g0"]))) == 3000


@needs_graphviz
@pytest.mark.parametrize("seed", range(3))
def test_boxes_do_not_overlap_or_leave_their_sheet(seed):
    for panel in fault_tree_panels(drawing_of(random_model(seed))):
        rectangles = ElementTree.fromstring(panel.svg()).iter(f"{SVG}rect")
        boxes = [[float(one.get(key)) for key in ("x", "y", "width", "height")] for one in rectangles]
        assert all(0 <= x <= panel.width - w and 0 <= y <= panel.height - h for x, y, w, h in boxes)
        for (x, y, w, h), (x2, y2, w2, h2) in combinations(boxes, 2):
            assert x + w < x2 or x2 + w2 < x or y + h < y2 or y2 + h2 < y


@needs_graphviz
def test_every_symbol_is_drawn():
    text = "top := (a & -b) | (c # h) | @(2, [a, c, g]) | g | i | off; g := a & b; s(h) = true; s(off) = false;"
    svg = drawing_svg(drawing_of(ftsolve.read_text(text + "initiator i = 2; p(a) = 0.1; p(b) = 0.2; p(c) = 0.3;")))
    kinds = {path.get("class") for path in ElementTree.fromstring(svg).iter(f"{SVG}path")} - {None}
    assert kinds == {"and", "or", "not", "xor", "atleast", "basic", "initiator", "true", "false", "transfer"}
    assert "2/3" in texts(svg)


def test_top_and_depth_choose_what_is_drawn():
    [sheet] = drawing_of(ftsolve.load(EXAMPLES / "cooling.dag"), ["train_a"], depth=1).sheets
    found = {node.name: node.kind for node in sheet.walk()}
    assert found == {"train_a": "or", "pump_a": "basic", "valve_a": "basic", "bus_1": "undrawn"}


def test_missing_data_leaves_figures_out_and_says_so():
    model = ftsolve.read_text("top := g | t | c; g := a & b; t := a & d; p(a)=0.5; p(b)=0.5; p(d) = exponential(1);")
    with pytest.warns(ftsolve.FtsolveWarning):
        drawn = drawing_of(model)
    assert {name: value.probability for name, value in drawn.values.items()} == {"a": 0.5, "b": 0.5, "g": 0.25}
    assert "No figure, for lack of data, on 'top', 'c'." in drawn.notes
    assert "No figure, for lack of a mission time (--time), on 't', 'd'." in drawn.notes


def test_a_gate_beyond_the_effort_has_no_figure_and_is_named(monkeypatch):
    for effort in ("FOR_UPPER_GATES", "FOR_OTHER_GATES"):
        monkeypatch.setattr(contents, effort, Effort(8, 1000, 4))
    with pytest.warns(ftsolve.FtsolveWarning, match="within the effort"):
        drawn = drawing_of(ftsolve.load(EXAMPLES / "cooling.dag"))
    assert "cooling_lost" in drawn.values and "train_a" not in drawn.values
    assert "'train_a'" in drawn.notes[-1]


def test_a_time_gives_one_drawing_however_it_is_spelled(tmp_path):
    table = tmp_path / "m.csv"
    table.write_text('name,type,inputs,failure rate (per year)\ntop,OR,"a, b",\na,,,0.01\nb,,,0.02\n')
    model = ftsolve.load(table)
    dot = ftsolve.draw(model, time=2, dot=True)
    assert number(-math.expm1(-0.06)) in dot and "at time 2 (in years)" in dot
    assert {ftsolve.draw(model, time=time, dot=True) for time in ("2y", "17520 h")} == {dot}
    assert {run("draw", table, "--dot", "--time", time).stdout for time in ("2", "730d")} == {dot}
    assert "at time 0 " in ftsolve.draw(model, time=0, dot=True)


def test_an_event_keeps_its_figure_under_rules_and_common_causes():
    model = ftsolve.read_text("top := a & b | c; ccf g = beta_factor([a, b], 0.2, 0.1); p(c) = 0.3; exclude c & a;")
    drawn = drawing_of(model)
    assert drawn.values["a"].probability == pytest.approx(1 - 0.98 * 0.82)
    assert [node.name for node in drawn.sheets[0].walk() if node.kind == "member" and not node.children] == ["a", "b"]


def test_a_gate_with_initiators_shows_their_summed_frequency():
    text = "top := (i & a) | (j & b); initiator i = 2; initiator j = 3; p(a) = 0.1; p(b) = 0.01;"
    values = drawing_of(ftsolve.read_text(text)).values
    assert values["top"] == (None, pytest.approx(0.23))
    assert values["i"] == (None, 2)


def test_a_plant_file_shows_the_reference_frequencies(corpus):
    drawn = drawing_of(ftsolve.load(corpus / "models/pwr/LLOCA-1.JSInp"), depth=1)
    with open(corpus / "reference/pwr-sequences.csv") as file:
        expected = {
            row["sequence"]: float(row["frequency"]) for row in csv.DictReader(file) if row["model"] == "LLOCA-1"
        }
    assert {name: value.frequency for name, value in drawn.sequence_values.items()} == pytest.approx(
        expected, rel=1e-10, abs=0
    )
    assert event_tree(drawn.event_trees["IE-LLOCA"]).questions == ["ACC-FT", "LPI-FT", "LPR-FT"]


@pytest.mark.parametrize(
    "rows", ["f: a, b -> x; s: -a -> y; t: a, -b -> y;", "one: a, b -> x; two: -b, -a, c -> y; three: a, -b, a -> y;"]
)
def test_each_path_of_an_event_tree_can_be_followed_from_left_to_right(rows):
    sequences = ftsolve.read_text(f"initiator i; tree i {{ {rows} }}").sequences
    tree = event_tree(sequences)
    parents = {child: branch for branch in tree.branches for child in branch.children.values()}
    assert [end.row for end, _ in tree.ends] == [0, 1, 2]
    for branch, sequence in tree.ends:
        read = []
        while parents[branch].step:
            assert parents[branch].column < branch.column
            branch = parents[branch]
            read.insert(0, (tree.questions[branch.column], branch.step.state))
        assert read == [step[:2] for step in sequence.paths[0].steps]


@needs_graphviz
def test_hostile_names_stay_text_in_svg_and_dot():
    svg = run("draw", text=HOSTILE_MODEL, environment={"PYTHONIOENCODING": "ascii"}).stdout
    dot = run("draw", "--dot", text=HOSTILE_MODEL).stdout
    rendered = subprocess.run(["dot", "-Tsvg"], input=dot, capture_output=True, encoding="utf-8", check=True).stdout
    for picture in (svg, rendered):
        assert {*HOSTILE, "</svg><b>", "<i>bell\\x07"} <= set(texts(picture))


@needs_graphviz
def test_hostile_names_stay_text_in_an_event_tree():
    text = """initiator '<b>i' = 1; tree '<b>i' { 'a"b': '&q'['<s>'] = 0.5 -> '</text>'; }"""
    dot = run("draw", "--dot", text=text).stdout
    rendered = subprocess.run(["dot", "-Tsvg"], input=dot, capture_output=True, encoding="utf-8", check=True).stdout
    for picture in (run("draw", text=text).stdout, rendered):
        assert {"<b>i", 'a"b', "&q", "<s> 0.5", "</text>", "f = 0.5"} <= set(texts(picture))


def test_without_graphviz_dot_is_written_and_svg_says_how_to_install(tmp_path):
    bare, earlier = {"PATH": str(tmp_path)}, tmp_path / "tree.svg"
    earlier.write_text("earlier")
    done = run("draw", EXAMPLES / "leak.dag", "-o", earlier, environment=bare)
    assert (done.returncode, earlier.read_text()) == (2, "earlier")
    assert "apt install graphviz" in done.stderr
    assert run("draw", EXAMPLES / "leak.dag", "-o", tmp_path / "tree.dot", environment=bare).returncode == 0
    assert (tmp_path / "tree.dot").read_text().startswith("digraph")


@pytest.mark.parametrize(
    ("arguments", "status", "message"),
    [
        (["--top", "coolin"], 2, "did you mean"),
        (["--set", "grid=2"], 2, "grid"),
        (["--time", "1,2"], 2, "one instant"),
        (["--timeout", "1e-9"], 3, "time limit"),
    ],
)
def test_a_failed_drawing_leaves_the_earlier_file(tmp_path, arguments, status, message):
    earlier = tmp_path / "tree.dot"
    earlier.write_text("earlier")
    done = run("draw", EXAMPLES / "cooling.dag", "-o", earlier, *arguments)
    assert (done.returncode, earlier.read_text()) == (status, "earlier")
    assert message in done.stderr


@needs_graphviz
def test_the_picture_in_the_docs_is_current():
    assert texts((PROJECT / "docs/cooling.svg").read_text()) == texts(run("draw", EXAMPLES / "cooling.dag").stdout)


def test_numbers_and_names_fit_their_boxes():
    assert [number(x) for x in (0, 1, 1 - 1e-9, 0.25, 1.41305e-4, 9.99999e-4)] == [
        *("0", "1", "> 0.9999", "0.25", "1.413e-4", "1e-3")
    ]
    assert wrapped("[pump_a pump_b]", 10) == ["[pump_a", "pump_b]"]
    assert wrapped("冷却水泵", 4) == ["冷却", "水泵"]
    assert wrapped("x" * 1000, 4, 2) == ["xxxx", "xxx…"]
