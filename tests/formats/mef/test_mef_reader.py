import os

import pytest
from format_helpers import error_of, event, gate, refs, refusal, saved, xml
from format_samples import MEF
from model_values import probability, sequence_probabilities

from ftsolve.formats import format_law, load, read_file, read_text
from ftsolve.model import CommonCause, Connective, Phase, Place, Step, Substitution

ONE, TWO = '<float value="1"/>', '<int value="2"/>'
XINCLUDE = '<opsa-mef xmlns:xi="http://www.w3.org/2001/XInclude">'


def test_every_definition():
    model = read_text(MEF, "m")
    assert (model.houses, model.initiators, model.tops) == ({"on": False}, {"trip": None}, [])
    assert (model.labels, model.places["plant.top"]) == ({"plant.top": "No cooling"}, Place("m", 19))
    assert model.common_causes == [CommonCause("pumps", "alpha-factor", ("b", "c"), 0.1, (0.9, 0.1))]
    assert model.alignments == {"year": (Phase("all", 1, (("on", True),)),)}
    assert model.substitutions == [Substitution("never", Connective("and", ("a", "b")), (), False)]
    assert format_law(model.parameters["rate"]) == "lognormal_log(-9, 0.5)"
    assert model.sequences[1][:4] == (
        "damage",
        "trip",
        "damage",
        (((Step("cooling", "failure", "plant.top"),), (("on", True),)),),
    )


@pytest.mark.parametrize(
    ("body", "expected"),
    [
        (f"<nand>{refs('ab')}</nand>", 0.98),
        (f"<nor>{refs('ab')}</nor>", 0.72),
        (f"<xor>{refs('abc')}</xor>", 0.404),
        (f"<iff>{refs('ab')}</iff>", 0.74),
        (f"<imply>{refs('ab')}</imply>", 0.92),
        (f'<atleast min="2">{refs("abc")}</atleast>', 0.098),
        (f'<cardinality min="1" max="2">{refs("abc")}</cardinality>', 0.49),
        (f'<cardinality min="0" max="0">{refs("abc")}</cardinality>', 0.504),
        (f'<and><constant value="true"/><not><or>{refs("a")}</or></not></and>', 0.9),
        ('<event name="a" type="basic-event"/>', 0.1),
    ],
)
def test_connectives(body, expected):
    model = read_text(xml(gate("g", body), event("a", 0.1), event("b", 0.2), event("c", 0.3)))
    assert probability(model, "g") == pytest.approx(expected)


@pytest.mark.parametrize(
    ("body", "native"),
    [
        (f"<lognormal-deviate>{ONE}{TWO}{ONE}</lognormal-deviate>", "lognormal(1, 2, 1)"),
        (f"<Weibull>{ONE}{TWO}{ONE}<system-mission-time/></Weibull>", "weibull(1, 2, 1)"),
        (f"<histogram>{ONE}<bin>{TWO}{ONE}</bin></histogram>", "histogram(1, 2, 1)"),
        (f'<switch><case><bool value="false"/>{TWO}</case>{ONE}</switch>', "ite(0, 2, 1)"),
        (f"<div>{ONE}<pi/></div>", "1 / 3.141592653589793"),
    ],
)
def test_expressions(body, native):
    assert format_law(read_text(xml(event("a", body))).events["a"]) == native


def test_private_names_belong_to_their_container():
    model = read_text(
        xml(
            '<define-fault-tree name="t">',
            gate("top", f"<and>{refs(['x', 'c.x'])}</and>").replace("c.x", "t.c.x"),
            '<define-component name="c" role="private">',
            gate("g", refs("x")) + event("x", '<parameter name="p"/>'),
            '<define-parameter name="p"><float value="0.5"/></define-parameter>',
            "</define-component></define-fault-tree>",
            event("x", 0.1),
        )
    )
    assert model.gates == {"top": Connective("and", ("x", "t.c.x")), "t.c.g": "t.c.x"}
    assert format_law(model.events["t.c.x"]) == "t.c.p"


@pytest.mark.parametrize(
    ("line", "cause"),
    [
        (gate("g", '<gate name="gg"/>'), "undefined gate 'gg'; did you mean 'g'?"),
        (gate("g", '<house-event name="h"/>'), "undefined house event 'h'"),
        (gate("g", refs("a")) * 2, "defined twice"),
        (gate("g", refs("a")) + event("g", ""), "defined twice"),
        (gate("g", refs("ab")), "takes one formula, not 2"),
        (gate("g", "<and/>"), "no arguments"),
        (gate("g", f"<not>{refs('ab')}</not>"), "takes 1 argument"),
        (gate("g", f'<atleast min="0">{refs("ab")}</atleast>'), "k between 1 and 2"),
        (gate("g", f"<priority-and>{refs('ab')}</priority-and>"), "<priority-and> is not supported"),
        (gate("g", f"<or>{refs('a')} b </or>"), "unexpected text 'b'"),
        (gate("g", "<or></and>"), "mismatched tag"),
        (event("a", 2), "outside [0, 1]"),
        (event("a", '<float value="0,5"/>'), "decimal point"),
        (event("a", f"<exponential>{ONE}</exponential>"), "takes 2 arguments, not 1"),
        (event("a", '<extern-function name="f"/>'), "<extern-function> is not supported"),
        ('<define-extern-library name="l" path="x"/>', "<define-extern-library> is not supported"),
        ('<define-alignment name="a"><define-phase name="p" time-fraction="0.5"/></define-alignment>', "sum to 0.5"),
    ],
)
def test_errors_have_a_line_and_a_cause(line, cause):
    message = refusal(xml(line))
    assert message.startswith("m:2: ") and cause in message


@pytest.mark.parametrize(
    "prologue", ['<!DOCTYPE opsa-mef [<!ENTITY x "a">]>', '<!DOCTYPE opsa-mef SYSTEM "opsa-mef.dtd">']
)
def test_entities_are_refused(prologue):
    assert "entities are not accepted" in refusal(prologue + xml(gate("g", refs(["b&x;"]))))


def test_includes(tmp_path):
    (tmp_path / "parts").mkdir()
    saved(tmp_path, "parts/data.xml", xml(event("a", 0.25)))
    include = '<xi:include href="parts/data.xml" xpointer="xpointer(/opsa-mef/*)"/>'
    model = read_file(saved(tmp_path, "m.xml", f"{XINCLUDE}{gate('g', refs('a'))}{include}</opsa-mef>"))
    assert (model.events, model.places["a"]) == ({"a": 0.25}, Place(f"{tmp_path}{os.sep}parts/data.xml", 2))


@pytest.mark.parametrize(
    ("href", "cause"), [("m.xml", "includes itself"), ("gone.xml", "no such file"), ("file:m.xml", "relative path")]
)
def test_bad_includes(tmp_path, href, cause):
    assert cause in error_of(read_file, saved(tmp_path, "m.xml", f'{XINCLUDE}<xi:include href="{href}"/></opsa-mef>'))


def tree(name, start, sequences='<define-sequence name="S"/>'):
    return (
        f'<define-event-tree name="{name}"><define-functional-event name="F"/>{sequences}'
        f"<initial-state>{start}</initial-state></define-event-tree>"
    )


def initiator(name, tree_name):
    return f'<define-initiating-event name="{name}" event-tree="{tree_name}"/>'


def collect(value):
    return f'<collect-expression><float value="{value}"/></collect-expression>'


END = '<sequence name="S"/>'


def test_links_and_rules_resolve_across_files(tmp_path):
    link = '<define-sequence name="L"><event-tree name="second"/></define-sequence>'
    main = xml(initiator("I", "first"), tree("first", '<rule name="r"/><sequence name="L"/>', link))
    rule = '<define-rule name="r"><collect-formula><gate name="g"/></collect-formula></define-rule>'
    data = [
        saved(tmp_path, "more.xml", xml(initiator("J", "second"), tree("second", collect(0.5) + END), rule)),
        saved(tmp_path, "gates.dag", "g := a; p(a) = 0.2;"),
    ]
    model = load(saved(tmp_path, "m.xml", main), data=data)
    assert sequence_probabilities(model) == pytest.approx({"I.S": 0.1, "J.S": 0.5})


def test_conditions_see_the_path():
    choose = f'<if><test-functional-event name="F" state="yes"/>{collect(0.25)}<block>{collect(0.5)}</block></if>'
    fork = f'<fork functional-event="F"><path state="yes">{END}</path><path state="no">{END}</path></fork>'
    model = read_text(
        xml(initiator("I", "t"), tree("t", fork, f'<define-sequence name="S">{choose}</define-sequence>'))
    )
    assert [path.steps[-1].factor for path in model.sequences[0].paths] == [0.25, 0.5]


@pytest.mark.parametrize(
    ("start", "cause"),
    [
        ('<sequence name="T"/>', "undefined sequence 'T'"),
        ('<rule name="loop"/>' + END, "a cycle: rule loop -> rule loop"),
        (collect(0.5), "must end in"),
        ('<set-gate name="g"/>' + END, "<set-gate> is not supported"),
        (f'<set-house-event name="h" direction="backward"><true/></set-house-event>{END}', "direction 'backward'"),
    ],
)
def test_event_tree_errors(start, cause):
    rest = '<define-rule name="loop"><rule name="loop"/></define-rule><define-house-event name="h"/>'
    assert cause in refusal(xml(initiator("I", "t"), tree("t", start), rest, gate("g", refs("h"))))


def test_real_models_split_over_files(corpus):
    folder = corpus / "models/open-psa"
    assert probability(read_file(folder / "TransTest/trans_one.xml"), "TransOne") == pytest.approx(2.4e-5)
    trains = load(folder / "TwoTrain/event_tree.xml", data=[folder / "TwoTrain/two_train.xml"])
    assert sequence_probabilities(trains) == pytest.approx({"S": 1})
    leak = folder / "EventTrees/gas_leak"
    assert len(load(leak / "gas_leak.xml", data=[leak / "gas_leak_reactive.xml"]).sequences) == 17
