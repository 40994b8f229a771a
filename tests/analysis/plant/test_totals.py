"""How names resolve and results add up across initiators, phases and files."""

import math
from pathlib import Path

import pytest
from click.testing import CliRunner

import ftsolve
from ftsolve.cli.main import main

TWO_INITIATORS = """initiator i = 1; initiator j = 1;
    tree i { s1: a -> cd; s2: -a -> ok; } tree j { t1: b -> cd; t2: -b -> ok; } p(a) = 0.1; p(b) = 0.1;"""
SHORT = "time = 100; initiator i = 1; tree i { s: a -> cd; } p(a) = exponential(1e-3);"
LONG = "time = 200; initiator j = 1; tree j { s: a, b -> cd; } p(a) = exponential(1e-3); p(b) = 0.5;"


@pytest.fixture
def command(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    for name, text in {"two": TWO_INITIATORS, "short": SHORT, "long": LONG}.items():
        Path(f"{name}.dag").write_text(text)
    return lambda line: CliRunner().invoke(main, [*line.split(), "--jobs", "1"], catch_exceptions=False)


def mef(body, **events):
    data = "".join(f'<define-basic-event name="{name}">{law}</define-basic-event>' for name, law in events.items())
    return ftsolve.read_text(f"<opsa-mef>{body}<model-data>{data}</model-data></opsa-mef>")


def number(value):
    return f'<float value="{value}"/>'


def gate(name, operator, *events):
    arguments = "".join(f'<basic-event name="{event}"/>' for event in events)
    definition = f'<define-gate name="{name}"><{operator}>{arguments}</{operator}></define-gate>'
    return f'<define-fault-tree name="tree">{definition}</define-fault-tree>'


def test_each_file_counts_at_its_own_mission_time():
    models = [ftsolve.read_text(SHORT, "short"), ftsolve.read_text(LONG, "long")]
    first, second = -math.expm1(-0.1), -math.expm1(-0.2) / 2
    [total] = ftsolve.sequence_totals([row for model in models for row in ftsolve.sequences(model)], "end-state")
    assert total.frequency == pytest.approx(first + second)
    _, b = ftsolve.total_importance(models, sort="event")
    assert b.cif == pytest.approx(second / (first + second))
    assert [row.time for row in ftsolve.total_importance(models, times=[1, 2], limit=1)] == [1, 2]


@pytest.mark.parametrize("name", ["prob", "sequences", "bounds", "importance", "audit"])
def test_a_budget_holds_for_a_whole_end_state(command, name):
    assert [command(f"{name} two.dag --top cd --fail-above {x}").exit_code for x in (0.15, 0.21)] == [1, 0]


def test_initiators_without_frequencies_are_not_added_up():
    model = ftsolve.read_text(TWO_INITIATORS.replace(" = 1;", ";"))
    assert [(row.initiator, row.exact) for row in ftsolve.audit(model, ["cd"])] == [("i", 0.1), ("j", 0.1)]
    assert [row.upper for row in ftsolve.bounds(model, ["cd"])] == [0.1, 0.1]


def test_a_name_with_two_meanings_is_refused():
    model = ftsolve.read_text("initiator i = 1; tree i { cd: a -> cd; late: -a, b -> cd; } p(a) = 0.1; p(b) = 0.5;")
    with pytest.raises(ftsolve.ModelError, match="both a sequence and an end state"):
        ftsolve.probability(model, ["cd"])
    assert [row.exact for row in ftsolve.audit(model)] == pytest.approx([0.1, 0.45])


def test_a_total_refuses_a_mistyped_top():
    with pytest.raises(ftsolve.ModelError, match="'cdd'; did you mean 'cd'"):
        ftsolve.total_importance([ftsolve.read_text(SHORT)], ["cd", "cdd"])


def test_a_setting_applies_to_the_models_that_have_the_name(command):
    done = command("sequences short.dag long.dag --set b=true --by end-state --csv")
    assert float(done.stdout.splitlines()[1].split(",")[5]) == pytest.approx(-math.expm1(-0.1) - math.expm1(-0.2))
    missing = command("sequences short.dag long.dag --set c=true")
    assert missing.exit_code == 2 and "'c' is in none of the models" in missing.stderr


def test_sequences_that_overlap_are_warned_of():
    with pytest.warns(ftsolve.FtsolveWarning, match="add up to 1.2"):
        ftsolve.sequences(ftsolve.read_text("initiator i = 1; tree i { s: q[no] = 0.3 -> cd; t: q[yes] = 0.9 -> ok; }"))


def test_an_event_has_importance_across_phases():
    phases = '<define-phase name="x" time-fraction="0.25"/><define-phase name="y" time-fraction="0.75"/>'
    body = f'<define-alignment name="plan">{phases}</define-alignment>' + gate("top", "or", "a", "b", "c")
    ageing = f"<exponential>{number(1e-3)}<system-mission-time/></exponential>"
    model = mef(body, a=ageing, b=number(0.1), c=number(0))
    [row] = ftsolve.importance(model, times=[0], of=["a"])
    assert (row.cpr, row.mif, row.cif, row.raw) == pytest.approx((1, 0.9, 0, 10))
    pairs = {(row.first, row.second): row.jri for row in ftsolve.joint_importance(model, times=[100])}
    assert pairs["a", "c"] == pytest.approx(-0.9)


def test_exchanging_events_keeps_success_branches():
    rule = """<define-substitution name="swap"><hypothesis><basic-event name="a"/></hypothesis>
        <source><basic-event name="a"/></source><target><basic-event name="z"/></target></define-substitution>"""
    paths = "".join(
        f'<path state="{state}"><collect-formula>{formula}</collect-formula><sequence name="{state}"/></path>'
        for state, formula in (("ok", '<not><gate name="g"/></not>'), ("bad", '<gate name="g"/>'))
    )
    tree = f"""<define-initiating-event name="i" event-tree="t"/><define-event-tree name="t">
        <define-functional-event name="f"/><define-sequence name="ok"/><define-sequence name="bad"/>
        <initial-state><fork functional-event="f">{paths}</fork></initial-state></define-event-tree>"""
    model = mef(tree + gate("g", "or", "a", "b") + rule, a=number(0.1), b=number(0.2), z=number(0.05))
    assert [row.probability for row in ftsolve.sequences(model)] == pytest.approx([0.72, 0.24])


def test_a_table_row_with_a_value_and_a_range(command):
    Path("top.dag").write_text("top := a;")
    Path("data.csv").write_text("event,probability,lower,upper\na,0.02,0.01,0.1\n")
    assert command("prob top.dag --data data.csv --csv").output.splitlines()[1] == "top,top,,exact,0.02,0.02,0.02"
    assert command("bounds top.dag --data data.csv --csv").output.splitlines()[1] == "top,top,,0.01,0.1,true"


@pytest.mark.parametrize(
    ("model", "table", "warning"),
    [
        ("top := a | b\n# spare\n", "event,probability\na,0.1", "top.dag:2: '#' means xor"),
    ],
)
def test_likely_slips_are_warned_of(command, model, table, warning):
    Path("top.dag").write_text(model)
    Path("data.csv").write_text(table)
    assert warning in command("prob top.dag --data data.csv --default-prob 0.1 --time 1").stderr


def test_a_long_ranking_counts_against_the_memory_limit():
    model = ftsolve.read_text(
        f"top := @(9, [{', '.join(f'e{i}' for i in range(30))}]);" + "".join(f"p(e{i}) = 0.1;" for i in range(30))
    )
    with pytest.raises(ftsolve.LimitError, match="memory"):
        list(ftsolve.cutsets(model, limit=1_000_000, options=ftsolve.Options(max_memory=100 << 20)))


def test_a_name_with_a_hyphen_need_be_in_only_one_file_of_a_total():
    text = 'initiator i = 1; top := i & "{0}"; p("{0}") = 0.1;'
    plant = [ftsolve.read_text(text.format(name)) for name in ("PUMP-A", "PUMP-B")]
    [row] = ftsolve.importance(plant, total=True, of=["PUMP-A"])
    assert (row.event, row.raw) == ("PUMP-A", pytest.approx(1.1 / 0.2))
    with pytest.raises(ftsolve.ModelError, match="no model has"):
        ftsolve.importance(plant, total=True, of=["PUMP-C"])
