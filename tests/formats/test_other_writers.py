"""Open-PSA, MAR-D and Galileo as other programs write them, and the formats that are only named."""

from math import erf, exp, log

import pytest
from format_helpers import error_of, event, gate, refs, refusal, saved, xml

import ftsolve


def top_of(model, **keywords):
    return pytest.approx(ftsolve.probability(model, **keywords)[0].probability)


def warnings_of(text):
    return "\n".join(notice.message for notice in ftsolve.read_text(text).notices)


def floats(*values):
    return "".join(f'<float value="{value}"/>' for value in values)


def tree(name, chance, end, body=""):
    return (
        f'<define-event-tree name="{name}"><define-sequence name="{end}">{body}</define-sequence><initial-state>'
        f'<collect-expression>{chance}</collect-expression><sequence name="{end}"/></initial-state></define-event-tree>'
    )


def test_event_trees_without_an_initiator():
    first, second = tree("first", floats(0.5), "on", '<event-tree name="second"/>'), tree("second", floats(0.2), "bad")
    for text, expected in ((xml(second, first), ("first", 0.1)), (second, ("second", 0.2))):
        model = ftsolve.read_text(text)
        [row] = ftsolve.sequences(model)
        assert (row.initiator, row.probability, row.frequency, model.notices) == (*expected, None, [])


def test_a_draft_of_an_event_tree_leaves_the_fault_trees_alone():
    text = xml(gate("g", refs("a")), event("a", 0.1), tree("draft", "<nothing/>", "end"))
    assert top_of(ftsolve.read_text(text)) == 0.1 and "left out" in warnings_of(text) and "nothing" in warnings_of(text)


def test_a_fault_tree_as_the_root():
    text = f'<define-fault-tree name="t">{gate("g", refs("a"))}{event("a", 0.1)}</define-fault-tree>'
    assert top_of(ftsolve.read_text(text)) == 0.1


@pytest.mark.parametrize(("role", "name"), [("public", "leak"), ("private", "causes.leak")])
def test_an_initiator_is_not_linked_by_its_name_alone(role, name):
    causes = f'<define-fault-tree name="causes" role="{role}">{gate("leak", refs("a"))}</define-fault-tree>'
    start = '<define-initiating-event name="leak" event-tree="after">{}</define-initiating-event>'
    text, link = xml(start, tree("after", floats(0.5), "fire"), causes, event("a", 0.1)), f'<gate name="{name}"/>'
    assert link in warnings_of(text.format(""))
    assert link not in warnings_of(text.format(link))
    assert ftsolve.sequences(ftsolve.read_text(text.format(link)))[0].frequency == pytest.approx(0.05)


GROUP = (
    '<define-CCF-group name="pumps" model="beta-factor"><members><basic-event name="a"/><basic-event name="b"/>'
    f"</members><distribution>{floats(0.01)}</distribution><factor>{floats(0.1)}</factor></define-CCF-group>"
)


def test_members_of_a_group_may_repeat_its_total(tmp_path):
    both = gate("top", f"<and>{refs('ab')}</and>")
    own = (
        event("a", 0.01),
        event("b", '<parameter name="q"/>'),
        f'<define-parameter name="q">{floats(0.01)}</define-parameter>',
    )
    split = ftsolve.load(saved(tmp_path, "m.xml", xml(both, GROUP)), data=[saved(tmp_path, "d.xml", xml(*own))])
    for model in (ftsolve.read_text(xml(*own, both, GROUP)), split):
        assert top_of(model) == 0.001 + 0.999 * 0.009**2
    assert "not the total of its group 'pumps'" in refusal(xml(both, GROUP, event("a", 0.02)))


@pytest.mark.parametrize(("tag", "name"), [("basic-event", "g"), ("gate", "a"), ("house-event", "a")])
def test_a_reference_of_the_wrong_kind(tag, name):
    text = xml(gate("top", f'<and><{tag} name="{name}"/>{refs("g")}</and>'), gate("g", refs("a")), event("a", 0.1))
    assert top_of(ftsolve.read_text(text)) == 0.1 and f"'{name}' is used as a" in warnings_of(text)


@pytest.mark.parametrize(
    ("arguments", "is_doubtful"),
    [(floats(1e-5, 3), True), ('<parameter name="m"/>' + floats(3), True), (floats(-9, 3), False)],
)
def test_a_lognormal_that_looks_like_a_mean_and_an_error_factor(arguments, is_doubtful):
    law = f"<lognormal-deviate>{arguments}</lognormal-deviate>"
    text = xml(event("a", law), f'<define-parameter name="m">{floats(1e-5)}</define-parameter>')
    assert ("error factor" in warnings_of(text)) == is_doubtful


def test_a_triangular_deviate():
    law = f"<triangular-deviate>{floats(0.01, 0.02, 0.06)}</triangular-deviate>"
    assert top_of(ftsolve.read_text(xml(gate("g", refs("a")), event("a", law)))) == 0.03


@pytest.mark.parametrize(
    ("attributes", "expected"),
    [("lambda=1e-3 phases=2", 1 - 2 / exp(1)), ("mean=8 stddev=1.2", (1 + erf((log(1000) - 8) / 1.2 / 2**0.5)) / 2)],
)
def test_lives_in_galileo(attributes, expected):
    assert top_of(ftsolve.read_text(f"toplevel T; T or A; A {attributes};"), times=1000) == expected


@pytest.mark.parametrize("name", ["m.FTL", "m.txt"])
def test_gates_without_a_heading(tmp_path, name):
    model = ftsolve.load(saved(tmp_path, name, "PUMPS AND A B\nTOP OR PUMPS C\nOTHER OR PUMPS\n"), default_prob=0.1)
    assert {row.top: row.probability for row in ftsolve.probability(model)} == pytest.approx(
        {"TOP": 0.109, "OTHER": 0.01}
    )


def project(folder, flag="", compound=0.01):
    files = {
        "FTL": "P, F1 =\nF1 OR A\n^EOS\nP, F2 =\nF2 OR C\n^EOS\n",
        "BEI": f"P =\nA,1,,,0,0.1,0,0,0,,,0,0.1\nC,C,,,0,0,0,0,0,,,0,{compound}\n"
        f"F1,S,,,0,1,0,0,0,,{flag},0,0.25\nIE,N,,,0,2,0,0,0,I,,0,2\n",
        "ETA": "P =\nET, IE\n",
        "SQL": "P, ET, 1=\n/F1 F2 .\n^EOS\nP, ET, 2=\nF1 .\n^EOS\n",
        "SQA": "P, ET,RANDOM/CD=\n1, CD\n2, CD\n",
    }
    names = [saved(folder, f"p.{kind}", text).name for kind, text in files.items()]
    return ftsolve.load(saved(folder, "p.MARD", "\n".join(names)))


@pytest.mark.parametrize(
    ("flag", "success", "failure"), [("", 1, 0.1), ("I", 0.9, 0.1), ("W", 0.75, 0.1), ("X", 1, 0.25), ("Y", 0.75, 0.25)]
)
def test_process_flags_bear_only_on_the_audit(tmp_path, flag, success, failure):
    rows = ftsolve.audit(project(tmp_path, flag), ["ET.1", "ET.2"], cutoff=1e-12)
    assert [row.classical for row in rows] == pytest.approx([2 * success * 0.01, 2 * failure])
    assert [row.exact for row in rows] == pytest.approx([0.018, 0.2])


def test_a_computed_event_of_zero_gets_a_warning(tmp_path):
    [notice] = project(tmp_path, compound=0).notices
    assert "'Calc. Prob' is 0 for 'C'" in notice.message and not project(tmp_path).notices


POINTER = "version https://git-lfs.github.com/spec/v1\noid sha256:00\nsize 1\n"


@pytest.mark.parametrize(
    ("name", "text", "called"),
    [
        ("m.txt", "# Pumps\n\nGate: TOP\n- type: AND\n- inputs: A, B\n", "PFTA"),
        ("m.txt", "- times: 1\n- time_unit: h\n", "PFTA"),
        ("m.json", '{"name": "x", "basic_events": {}}', "OpenPRA"),
        ("m.json", '[{"id": 1}]', "JSON of another kind"),
        ("m.xml", POINTER, "Git LFS pointer"),
        ("m.xlsx", POINTER, "Git LFS pointer"),
    ],
)
def test_what_is_not_read_is_named(tmp_path, name, text, called):
    path = saved(tmp_path, name, text)
    assert called in error_of(ftsolve.load, path)
    assert called in error_of(ftsolve.load, saved(tmp_path, "m.dag", "t := a;"), data=[path])
