import math
import subprocess
import sys

import pytest
from format_helpers import error_of, refusal
from format_samples import NATIVE
from model_values import probability, sequence_probabilities

from ftsolve.formats import format_formula, format_law, parse_formula, parse_law, read_text
from ftsolve.formats.aralia import grammar_tables, lalr, lark_parser, syntax
from ftsolve.formats.aralia.lalr_tables import compile_grammar
from ftsolve.model import TIME, Call, CommonCause, Connective, Parameter, Place, Step


def test_shipped_tables_are_those_of_the_grammar():
    assert lalr.unpack(grammar_tables.TABLES) == compile_grammar(), "run python -m ftsolve.formats.aralia.lalr_tables"


@pytest.mark.parametrize("tables_read", [0, 3])
def test_lark_reads_the_same_model_as_the_tables(monkeypatch, tables_read):
    text = NATIVE + "\nexclude a & b;\nalignment y { run: 0.9; out: 0.1, s(enabled) = false; }\nx := a & -b;\n"
    expected, law = read_text(text), parse_law("-2 ^ x + [1, 2] / 'y'", "x")

    def with_lark(start, text, reader, file):
        offset = sum(map(len, text.splitlines(keepends=True)[:tables_read])) if start == "model" else 0
        if offset:
            lalr.parse(lalr.unpack(grammar_tables.TABLES), start, text[:offset], reader, file)
        return lark_parser.parse(start, text, reader, file, offset)

    monkeypatch.setattr(syntax, "parse", with_lark)
    assert (read_text(text), parse_law("-2 ^ x + [1, 2] / 'y'", "x")) == (expected, law)
    assert refusal(text + "\np(x) = 0.1;").startswith(f"m:{len(text.splitlines()) + 2}: 'x' is defined twice")


def test_reading_imports_no_heavy_library():
    script = (
        "import sys; from ftsolve.formats import read_text; read_text('g := a & b; p(a) = exponential(1)');"
        "print({'lark', 'numpy', 'rich', 'openpyxl'} & set(sys.modules))"
    )
    assert subprocess.check_output([sys.executable, "-c", script], text=True).strip() == "set()"


def test_every_statement():
    model = read_text(NATIVE, "m")
    assert (model.tops, model.mission_time, model.houses) == (["top"], 24, {"enabled": True})
    assert model.gates["top"] == Connective("or", ("power", Connective("atleast", ("pump1", "pump2", "pump3"), 2)))
    assert model.events["pump1"] == Call("exponential", (Parameter("rate"), TIME))
    assert model.common_causes == [CommonCause("valves", "mgl", ("a", "b"), 0.01, (0.1,))]
    assert (model.initiators, model.labels) == ({"trip": 2}, {"top": "Cooling is lost"})
    assert (model.places["power"], model.parameter_places["rate"]) == (Place("m", 5), Place("m", 6))
    assert [(each.name, each.end_state) for each in model.sequences] == [
        ("s1", "ok"),
        ("s2.b1", "ok"),
        ("s2.b2", "damage"),
    ]
    assert model.sequences[2].paths[0].steps == (Step("top", "failure", "top"), Step("pump1", "failure", "pump1"))
    assert model.sequences[2].paths[0].houses == (("enabled", False),)
    assert not model.notices


@pytest.mark.parametrize(
    "text",
    [
        "g := (a & -b & true);",
        "g /* root\n */ := a & -b & true",
        "g:=('a'&~\"b\"&true);; // the top",
        "MY-TREE\ng := (a & -b & true)\n",
        "g\n  := (a &\n -b & true);",
    ],
)
def test_spellings_of_one_gate(text):
    assert read_text(text).gates == {"g": Connective("and", ("a", Connective("not", ("b",)), True))}


def test_dialect_without_semicolons():
    model = read_text("Bridge\ng := a & h | g.1\ng.1 := b\np(a) = 0.5\np(b) = 0.1\ns(h) = true\n")
    assert probability(model, "g") == pytest.approx(0.55)


def test_keywords_and_other_scripts_are_names():
    model = read_text("p := s | time\ntime := param & tree & 1st & pompe_à_eau & насос & पंप & 'it''s'")
    assert model.gates["time"].arguments == ("param", "tree", "1st", "pompe_à_eau", "насос", "पंप", "it's")


def test_precedence():
    assert format_formula(parse_formula("a | b # -c & d", "--of")) == "(a | (b # (-c & d)))"
    assert format_law(parse_law("1 - a - b + 2 * c / -d ^ 2", "x")) == "(1 - a - b) + ((2 * c) / neg(pow(d, 2)))"


@pytest.mark.parametrize(
    ("text", "law"),
    [
        (" 1E-3 ", 0.001),
        ("2 * pi", Call("mul", (2, math.pi))),
        ("'time'", Parameter("time")),
        ("[0.1, 0.2]", Call("interval", (0.1, 0.2))),
        ("exponential(0.5, 24)", Call("exponential", (0.5, 24))),
        ("GLM(0,1e-3,2)", Call("glm", (0, 0.001, 2, TIME))),
        ("periodic_test(1, 2, 3)", Call("periodic_test", (1, 2, 3, TIME))),
        ("periodic_test(1, 2, 3, time)", Call("periodic_test", (1, 2, 3, TIME))),
        ("periodic_test(1, 2, 3, 4, time)", Call("periodic_test", (1, 2, 3, 4, TIME))),
    ],
)
def test_laws_read_and_print(text, law):
    assert parse_law(text, "x") == law == parse_law(format_law(law), "x")


def test_an_option_is_the_place_of_its_error():
    assert error_of(parse_law, "lognorml(1, 3)", "--set") == "--set: unknown law 'lognorml'; did you mean 'lognormal'?"
    assert error_of(parse_formula, "a &", "--of").startswith("--of: syntax error: unexpected end")
    assert error_of(parse_law, "nan", "--set") == "--set: 'nan' is not a finite number"


@pytest.mark.parametrize(
    ("text", "line", "cause"),
    [
        ("g := a;\nh := (a & );", 2, "unexpected ')'"),
        ("g := a;\nh := (a & b\n\n", 2, "unexpected end"),
        ("g := (a & b)\nh := (a b);", 2, "unexpected 'b'"),
        ("g := (a & b);\n/* x\n\n", 2, "never closed"),
        ("g := 'a;", 1, "not closed"),
        ("g := a & –b;", 1, "unexpected character '–'"),
        ("g := pump-a;", 1, "goes in quotes"),
        ("g := a + b;", 1, "or is written |"),
        ("g := !a;", 1, "not is written -"),
        ("p(a) = 0.1 /* from the vendor", 1, "never closed"),
        ('include "pumps.dag"\ng := a;', 1, "no such file"),
        ("Import pumps.dag\ng := a;", 1, "--data"),
        ("#include <pumps.dag>\ng := a;", 1, "--data"),
        ("g := a;\nuse 'pumps.dag';", 2, "--data"),
        ("g := a & b # both pumps fail\np(a) = 0.1", 1, "a comment is written"),
        ("g := a & b # both pumps\np(a) = 0.1", 2, "a comment is written"),
        ("g := a & b; # pumps\n", 1, "a comment is written"),
        ("g := a;\np(a) = 0.1 # the vendor's figure (2019)", 2, "a comment is written"),
        ("# Cooling\ng := a;", 1, "a comment is written"),
        ("g := (a # b c);", 1, "expected"),
        ("p(a) = exponential(500\nFIT);", 2, "expected"),
        ("p(a) = exponential(2 Years);", 1, "a unit follows its number"),
        ("g := a AND b;", 1, "AND is written a & b"),
        ("g := (a or b);", 1, "OR is written a | b"),
        ("g := OR(a, b);", 1, "OR is written a | b"),
        ("g := a & NOT b;", 1, "NOT is written -a"),
        ("g := a XOR b\nh := c", 1, "XOR is written a # b"),
        ("g := nand(a, b);", 1, "-(a & b)"),
        ("g := 2oo3(a, b, c);", 1, "@(2, [a, b, c])"),
        ("g := 3of4(a, b, c, d);", 1, "@(3, [a, b, c])"),
        ("g := atleast(2, a, b, c);", 1, "@(2, [a, b, c])"),
        ("g := 2/3(a, b, c);", 1, "@(2, [a, b, c])"),
        ("g := a && b;", 1, "one &"),
        ("g := a || b;", 1, "one |"),
        ("g := a ^ b;", 1, "xor is written #"),
        ("g := a ∧ b;", 1, "and is written &"),
        ("g := a;\n% pumps\n", 2, "a comment is written"),
        ("g := a;\n-- pumps\n", 2, "a comment is written"),
        ("g := a;\nP(a) = 0.1;", 2, "small p"),
        ("g := a;\np(a) := 0.1;", 2, "p(name) = law"),
        ("g := a;\nh : a | b;", 2, "name := formula"),
        ("g = a | b;", 1, "name := formula"),
        ("g := (a | b);\n\ng := (a & b);", 3, "'g' is defined twice; first as a gate at m:1"),
        ("g := a;\np(g) = 0.1;", 2, "here as a basic event"),
        ("g := a;\np(a) = 1.5;", 2, "is 1.5, outside [0, 1]"),
        ("p(a) = [-0.1, 0.5];", 1, "outside [0, 1]"),
        ("p(a) = [0.5, 0.1];", 1, "lower end above"),
        ("p(a) = 0,5;", 1, "decimal point"),
        ("p(a) = exponential(1,5e-3);", 1, "ambiguous"),
        ("p(a) = periodic_test(1, 2, 3, 4);", 1, "ambiguous"),
        ("p(a) = 1e999;", 1, "not a finite number"),
        ("p(a) = normal(1);", 1, "takes 2 arguments, not 1"),
        ("p(a) = weibull(1);", 1, "takes 3 arguments and an optional time"),
        ("g := @(4, [a, b, c]);", 1, "k between 1 and 3"),
        ("g := @(1.5, [a, b]);", 1, "whole number"),
        ("ccf c = mgl([a, b, d], 0.1, 0.1);", 1, "takes 2"),
        ("ccf c = phi_factor([a, b], 0.1, 0.5, 0.4);", 1, "sum to 0.9"),
        ("initiator t;\ntree t { a: s(h) = true -> ok; }", 2, "'h', which is not a house event"),
        ("tree t { a: x -> ok; }", 1, "no initiator"),
        ("initiator t;\ntree t { a: x -> tree t; }", 2, "cycle: t -> t"),
        ("initiator t;\ntree t { a: x -> ok;\na: -x -> bad; }", 3, "ends in 'bad' here"),
    ],
)
def test_errors_have_a_line_and_a_cause(text, line, cause):
    message = refusal(text)
    assert message.startswith(f"m:{line}: ") and cause in message


@pytest.mark.parametrize(
    ("gate", "is_warned"),
    [
        ("g := a & b # pumps", True),
        ("g := x & y #pumps", True),
        ("g := a # pumps & valves", True),
        ("g := a | b  # b", True),
        ("g := (a # first\n | b);", True),
        ("g := a\n# b", True),
        ("g := a # b", False),
        ("g := x # y # z", False),
        ("g := a & b # c;", False),
        ("g := (a # c)", False),
        ("g := a # b // or else", False),
        ("g := a & 'pump #2' /* # no\n # xor */", False),
    ],
)
def test_a_hash_that_looks_like_a_comment_is_warned_about(gate, is_warned):
    notices = read_text(f"p(a) = 0.1\n{gate}\np(b) = 0.2\n").notices
    assert [(notice.place.line > 1, "comment" in notice.message) for notice in notices] == [(True, True)] * is_warned


def test_a_title_of_several_words_is_named():
    assert "'Import terminal' is taken as the title" in read_text("Import terminal\ng := a").notes[0].message
    assert "'include pumps' is taken as the title" in read_text("include pumps\ng := a").notices[0].message


@pytest.mark.parametrize("text", ["", " \n", "/* nothing */"])
def test_empty_file(text):
    assert refusal(text).startswith("m: the file is empty")


def test_unknown_top():
    assert refusal("tops pumsp; pumps := a;") == "m: unknown top 'pumsp'; did you mean 'pumps'?"


def test_a_repeat_in_a_vote_counts_and_is_warned_about():
    model = read_text("g := @(2, [a, a, b]); h := a | a; p(a) = 0.1; p(b) = 0.5;")
    assert probability(model, "g") == pytest.approx(0.1)
    assert [notice.message for notice in model.notices] == ["a 2-out-of-3 gate repeats 'a'; each time counts"]


def test_event_tree_with_numbers_and_shared_names():
    model = read_text("""
        p(x) = 0.1; initiator one = 1; initiator two;
        tree one { 1: -x -> ok; 2: x, crew[works] = 0.75 -> ok; 3: x, crew[fails] = 0.25 -> damage; }
        tree two { 1: q[yes] := x -> ok; 1: q[no] := -x, r[bypassed] -> ok; }
    """)
    assert sequence_probabilities(model) == pytest.approx({"one.1": 0.9, "2": 0.075, "3": 0.025, "two.1": 1})
    assert model.initiators == {"one": 1, "two": None}


def test_rows_that_can_both_occur_are_warned_about():
    [notice] = read_text("initiator i; tree i { a: x -> bad; b: y -> bad; }").notices
    assert "rows 'a' and 'b'" in notice.message
