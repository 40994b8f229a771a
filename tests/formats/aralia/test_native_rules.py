"""Exclusions, recoveries, exchanges and alignments in the native format."""

import pytest

import ftsolve
from ftsolve.model import Call

DATA = "p(a) = 0.1; p(b) = 0.2; p(c) = 0.3; p(r) = 0.01; s(h) = false;"
FIELDS = ["gates", "events", "houses", "parameters", "alignments", "substitutions", "tops"]


@pytest.mark.parametrize(
    ("text", "expected"),
    [
        ("top := a | b; exclude a & b;", 0.1 * 0.8 + 0.9 * 0.2),
        ("top := a | b; exclude both: a & b; exclude b; exclude b;", 0.1 * 0.8),
        ("top := a & b; recover fix: a -> r;", 0.02 * 0.01),
        ("top := a & b; exchange swap: a & b, [a] -> r;", 0.2 * 0.01),
        ("top := a & b; exchange drop: a, [a] -> true;", 0.2),
        ("top := a | h & b; alignment year { run: 0.75; outage: 0.25, s(h) = true; }", 0.075 + 0.25 * 0.28),
    ],
)
@pytest.mark.filterwarnings("ignore:names that Open-PSA forbids")
def test_each_statement(text, expected):
    model = ftsolve.read_text(text + DATA)
    again = ftsolve.read_text(ftsolve.convert(model, "aralia"))
    assert [getattr(again, field) for field in FIELDS] == [getattr(model, field) for field in FIELDS]
    for one in (model, ftsolve.read_text(ftsolve.convert(model, "mef"))):
        assert ftsolve.probability(one)[0].probability == pytest.approx(expected)


@pytest.mark.parametrize("word", ["exclude", "recover", "exchange", "alignment", "group", "process"])
def test_a_keyword_is_still_a_name(word):
    text = f"{word} pumps\ntop := {word} & b\n{word} := (a | c)\nparam {word} = 0.1 p(a) = {word} p(b) = 0.2 p(c) = 0"
    assert ftsolve.probability(ftsolve.read_text(text))[0].probability == pytest.approx(0.02)
    event = ftsolve.read_text(f"top := {word} | a; p({word}) = 0.5; p(a) = 0.5; exclude {word} & a;")
    assert ftsolve.probability(event)[0].probability == 0.5


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("recover x: a -> top;", "no basic event"),
        ("recover x: a -> r; exclude x: b;", "defined twice"),
        ("alignment y { one: 0.5; }", "sum to 0.5"),
        ("alignment y { one: 0.5; one: 0.5; }", "same name"),
        ("alignment y { one: 1, s(a) = true; }", "not a house event"),
        ("group g = [a, bb];", "did you mean 'b'"),
        ("process top = W;", "own event"),
        ("process top = Q;", "unknown process flag"),
    ],
)
def test_bad_statements(text, message):
    with pytest.raises(ftsolve.ModelError, match=message):
        ftsolve.read_text(f"top := a & b; {DATA} {text}")


def test_what_once_had_no_spelling():
    model = ftsolve.read_text("initiator i = 1; tree i { s: a -> cd [large, early]; } p(a) = 0.1;")
    model.events["a"] = Call("periodic_test", (1e-3, 100.0, 10.0, 50.0))
    model.events["two\nlines"] = 0.5
    with pytest.warns(ftsolve.FtsolveWarning, match="line breaks"):
        again = ftsolve.read_text(ftsolve.convert(model, "aralia"))
    assert again.sequences[0].groups == ("large", "early")
    assert list(again.events.values()) == list(model.events.values())


def test_every_real_model_converts(corpus):
    files = [*(corpus / "models" / "open-psa").rglob("*.xml"), corpus / "models" / "pwr" / "EQK-BIN4-1.JSInp"]
    with_rules = 0
    for file in files:
        try:
            model = ftsolve.load(file)
        except ftsolve.ModelError:  # data for another file
            continue
        if not model.places:
            continue
        again = ftsolve.read_text(ftsolve.convert(model, "aralia"))
        for field in ("alignments", "substitutions", "process_flags"):
            assert getattr(again, field) == getattr(model, field)
        with_rules += bool(model.alignments or model.substitutions or model.process_flags)
    assert with_rules >= 3
