"""Open-PSA as other tools write it, and the rarer constructs of the specification."""

import math

import pytest
from click.testing import CliRunner
from format_helpers import error_of, event, gate, refs, refusal, saved, xml
from model_values import probability, sequence_probabilities

import ftsolve
from ftsolve.cli.main import main
from ftsolve.formats import load, read_file, read_text

TREE = """<define-event-tree name="t"><define-functional-event name="F"/>
<define-sequence name="ok"/><define-sequence name="bad"/><initial-state><fork functional-event="F">
<path state="success"><collect-formula><not><gate name="g"/></not></collect-formula><sequence name="ok"/></path>
<path state="failure"><collect-formula><gate name="g"/></collect-formula><sequence name="bad"/></path>
</fork></initial-state></define-event-tree>"""
LOGIC = gate("g", f"<or>{refs('ab')}</or>") + event("a", 0.1) + event("b", 0.2)


def initiator(name, body="", tree=' event-tree="t"'):
    return f'<define-initiating-event name="{name}"{tree}>{body}</define-initiating-event>'


def parameter(name, value, unit=""):
    return f'<define-parameter name="{name}" unit="{unit}"><float value="{value}"/></define-parameter>'


def frequencies(text, **settings):
    model = ftsolve.read_text(text).with_settings(settings)
    return {row.sequence: row.frequency for row in ftsolve.sequences(model)}


def test_as_xfta_writes_it():
    body = gate("g", '<and><true/><or><false/><event name="a"/></or><house-event name="h"/></and>')
    text = xml(body, event("a", 0.25), '<define-house-event name="h"><true/></define-house-event>')
    assert probability(read_text("<!DOCTYPE open-psa>" + text.replace("opsa-mef", "open-psa")), "g") == 0.25


@pytest.mark.parametrize(
    ("body", "more", "bad"),
    [
        ('<frequency><float value="3"/></frequency>', "", 3 * 0.28),
        ('<parameter name="f"/>', parameter("f", 3, "years-1"), 3 * 0.28),
        ('<basic-event name="f"/>', event("f", 3), 3 * 0.28),
        ('<basic-event name="I"/>', event("I", 3), 3 * 0.28),
        ('<basic-event name="a"/>', "", 0.1),
        ('<gate name="start"/>', gate("start", f"<or>{refs('ac')}</or>") + event("c", 0.5), 0.1 + 0.9 * 0.5 * 0.2),
    ],
)
def test_an_initiator_takes_its_value(body, more, bad):
    text = xml(initiator("I", body), TREE, LOGIC, more)
    assert frequencies(text)["bad"] == pytest.approx(bad)
    assert read_text(text).notices == []
    assert frequencies(ftsolve.convert(ftsolve.read_text(text), "aralia"))["bad"] == pytest.approx(bad)


def test_the_event_of_an_initiator_can_be_set(tmp_path):
    text = xml(initiator("I", '<basic-event name="f"/>'), TREE, LOGIC, event("f", 0.5))
    assert frequencies(text, f=2)["bad"] == pytest.approx(0.56)
    for name, data in {
        "d.csv": "event,probability\nf,0.25",
        "d.xml": xml(event("f", 0.25)),
        "d": "p(f) = 0.25;",
    }.items():
        model = ftsolve.load(saved(tmp_path, "m.xml", text), data=[saved(tmp_path, name, data)])
        assert ftsolve.sequences(model, "bad")[0].frequency == pytest.approx(0.07)


def group(kind, name, members, more=""):
    inside = "".join(f'<{kind}{"-group" * one.startswith("all")} name="{one}"/>' for one in members.split())
    return f'<define-{kind}-group name="{name}"{more}>{inside}</define-{kind}-group>'


def consequence(name, start, sequence):
    parts = f'<initiating-event name="{start}"/><sequence name="{sequence}"/>'
    return f'<define-consequence name="{name}">{parts}</define-consequence>'


PLANT = [
    initiator("I", '<float value="2"/>', ""),
    initiator("J", '<float value="3"/>', ""),
    group("initiating-event", "all-small", "J"),
    group("initiating-event", "all", "I all-small", ' event-tree="t"'),
    consequence("early", "I", "bad"),
    consequence("late", "J", "bad"),
    group("consequence", "all-damage", "early late"),
    group("consequence", "all-again", "all-damage early"),
    TREE,
    LOGIC,
]


def test_groups_of_initiators_and_consequences():
    totals = ftsolve.sequence_totals(ftsolve.sequences(ftsolve.read_text(xml(*PLANT))), "end-state")
    assert {row.end_state: row.frequency for row in totals} == pytest.approx({"ok": 3.6, "early": 0.56, "late": 0.84})


@pytest.mark.parametrize("top", ["all-damage", "all-again", "bad"])
@pytest.mark.parametrize(
    "command", ["prob", "sequences", "sequences --by end-state", "mc --trials 10 --error-factor 1"]
)
def test_a_group_is_a_top_and_is_judged_whole(tmp_path, command, top):
    line = [*command.split(), str(saved(tmp_path, "m.xml", xml(*PLANT))), "--top", top, "--fail-above"]
    assert [CliRunner().invoke(main, [*line, budget]).exit_code for budget in ("1.39", "1.41")] == [1, 0]


@pytest.mark.parametrize(
    ("line", "cause"),
    [
        (consequence("x", "I", "worse"), "no path of initiator 'I' ends in the sequence 'worse'"),
        (consequence("x", "K", "bad"), "undefined initiating event 'K'"),
        (group("consequence", "all-x", "all-x"), "holds itself"),
        (group("consequence", "early", "late"), "has the name of a consequence"),
        (group("initiating-event", "x", "I", ' event-tree="other"'), "one event tree only"),
        (initiator("K", '<consequence name="early"/>'), "<consequence> as an initiator is not supported"),
    ],
)
def test_bad_groups(line, cause):
    assert cause in refusal(xml(*PLANT, line))


def test_names_of_laws_in_lower_case():
    text = ftsolve.convert(ftsolve.read_text("p(a) = weibull(9, 2, 0); ccf c = mgl([b, d], glm(0, 1, 2), 0.1);"), "mef")
    assert read_text(text.replace("Weibull", "weibull").replace("GLM", "glm").replace("MGL", "mgl")) == read_text(text)


def test_include_file(tmp_path):
    (tmp_path / "my parts").mkdir()
    saved(tmp_path, "my parts/data.xml", xml(event("a", 0.25)).replace("opsa-mef", "open-psa"))
    saved(tmp_path, "my parts/gates.xml", xml(gate("g", refs("a")), '<include file="data.xml"/>'))
    text = xml(r'<include file="my parts\gates.xml"/>', '<include file="my parts/data.xml"/>')
    assert probability(read_file(saved(tmp_path, "m.xml", text)), "g") == 0.25
    assert "includes itself" in error_of(read_file, saved(tmp_path, "m.xml", xml('<include file="m.xml"/>')))


def _path(*steps):
    """Each step is a gate to collect, or a setting such as `h=true`."""
    setting = '<set-house-event name="{}"><constant value="{}"/></set-house-event>'
    collect = '<collect-formula><gate name="{}"/></collect-formula>'
    body = "".join((setting if "=" in step else collect).format(*step.split("=")) for step in steps)
    tree = f'<define-sequence name="S"/><initial-state>{body}<sequence name="S"/></initial-state>'
    either = f"<or><and>{refs('ha')}</and><and><not>{refs('h')}</not>{refs('b')}</and></or>"
    return xml(
        initiator("I", '<float value="1"/>'),
        f'<define-event-tree name="t">{tree}</define-event-tree>',
        gate("inner", either) + gate("g", f"<or>{refs(['inner'])}<and>{refs('kc')}</and></or>"),
        event("a", 0.1) + event("b", 0.2) + event("c", 0.5),
        '<define-house-event name="h"/><define-house-event name="k"/>',
    )


@pytest.mark.parametrize(
    ("steps", "expected"),
    [
        ("h=true g h=false g", 0.1 * 0.2),
        ("h=true g h=false", 0.1),
        ("g h=true g", 0.2 * 0.1),
        ("h=true g h=false h=true g", 0.1),
        ("h=true inner h=false g k=true g", 0.1 * 0.2),
        ("h=true inner h=false k=true g", 0.1 * 0.6),
    ],
)
def test_a_house_event_holds_from_where_it_is_set(steps, expected):
    text = _path(*steps.split())
    assert sequence_probabilities(read_text(text))["S"] == pytest.approx(expected)
    assert frequencies(ftsolve.convert(ftsolve.read_text(text), "mef"))["S"] == pytest.approx(expected)


def test_settings_reach_the_copied_gates():
    assert frequencies(_path("g", "h=false", "g"), h=True)["S"] == pytest.approx(0.1 * 0.2)
    assert frequencies(_path("g", "h=true", "g"), inner=True)["S"] == 1


@pytest.mark.parametrize(
    ("source", "expected"), [("", 0.02 * 0.12), ('<source><basic-event name="a"/></source>', 0.024)]
)
def test_substitutions_without_names_and_with_several_targets(tmp_path, source, expected):
    rule = f"""<define-substitution type="recovery rule"><hypothesis>{refs("a")}</hypothesis>{source}
    <target><basic-event name="c"/><basic-event name="d"/></target></define-substitution>"""
    idle = "<define-substitution><hypothesis><false/></hypothesis><target><false/></target></define-substitution>"
    text = xml(LOGIC.replace("or>", "and>"), event("c", 0.3), event("d", 0.4), rule)
    model = ftsolve.load(saved(tmp_path, "m.xml", text), data=[saved(tmp_path, "d.xml", xml(idle))])
    assert ftsolve.probability(model)[0].probability == pytest.approx(expected)


def _rated(defined, used):
    law = f'<exponential><parameter name="r" unit="{used}"/><mission-time/></exponential>'
    return xml(gate("g", refs("a")), event("a", law), parameter("r", 0.0876, defined))


@pytest.mark.parametrize(("defined", "used"), [("hours-1", "years-1"), ("years-1", "hours-1"), ("fit", "hours-1")])
def test_a_reference_in_another_unit_is_refused(defined, used):
    assert f"m:3: parameter 'r' has the unit {used} here, but {defined} at m:4" in refusal(_rated(defined, used))


@pytest.mark.parametrize(
    ("text", "unit"),
    [
        (_rated("", "years-1"), "years-1"),
        (_rated("FIT", ""), "fit"),
        (_rated("days-1", "days-1"), "days-1"),
        (xml(event("a", '<float value="0.1" unit="percent"/>')), "percent"),
    ],
)
def test_a_unit_that_is_not_converted_gets_a_warning(text, unit):
    (notice,) = read_text(text).notices
    assert unit in notice.message and "not converted" in notice.message


def test_rates_per_year_meet_a_time_with_a_unit(tmp_path):
    assert load(saved(tmp_path, "m.xml", _rated("hours-1", "hours-1"))).notices == []
    model = ftsolve.load(saved(tmp_path, "m.xml", _rated("years-1", "")))
    for time in (1, "8760h", ["1 y"], 1):
        assert ftsolve.probability(model, times=time)[0].probability == pytest.approx(-math.expm1(-0.0876))
    assert "give every time a unit" in error_of(ftsolve.probability, model, times=[1, "1y"])


def _frequency(unit, name="f"):
    return initiator("i", f'<parameter name="{name}"/>') + parameter(name, 1e-5, unit)


@pytest.mark.parametrize(
    ("initiators", "unit", "warning"),
    [
        (_frequency("hours-1"), "hours", ""),
        (_frequency("years-1") + initiator("j", '<float value="2"/>'), "years", ""),
        (_frequency(""), "", ""),
        (initiator("i", '<float value="1e-5" unit="hours-1"/>'), "hours", ""),
        (initiator("i", refs("i")) + event("i", '<float value="1e-5" unit="hours-1"/>'), "hours", ""),
        (initiator("i", refs("e")) + event("e", '<float value="1e-5" unit="hours-1"/>'), "hours", ""),
        (initiator("i", '<mul><parameter name="f"/><int value="8760"/></mul>') + parameter("f", 1, "hours-1"), "", ""),
        (_frequency("hours-1") + initiator("j", '<float value="2"/>'), "hours", "'j' has no unit"),
        (_frequency("years-1") + initiator("j", '<float value="2" unit="hours-1"/>'), "", "years-1"),
        (_frequency("fit"), "", "fit"),
    ],
)
def test_the_unit_of_the_frequencies(initiators, unit, warning):
    model = read_text(xml(initiators, TREE, LOGIC))
    said = " ".join(map(str, model.notices))
    assert (model.frequency_unit, bool(said)) == (unit, bool(warning)) and warning in said
