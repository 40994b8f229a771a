"""The newer words of the format were names in the files of earlier releases, and still are."""

from math import expm1

import pytest

import ftsolve

BY_HAND = """use
template := use & include | exclusive & y | 1y
param FIT = 0.5 param h = 4 param 2d = 0.3 param rate = 0.1 param erlang = 0.2 param use = 0.7
p(use) = 0.1 y := h & 1y
p(include) = FIT / h s(h) = true
p(exclusive) = 2d * erlang
p(1y) = exponential(rate, use)
tops template
initiator triangular = 2
tree triangular { use: include -> template; exclusive: -include -> include; }
label(use) = template
"""
WRITTEN_BY_AC63346 = """tops template;

template := ((use & include) | (exclusive & y) | '1y');
y := (h & '1y');

param FIT = 0.5;
param h = 4;
param '2d' = 0.3;
param rate = 0.1;
param erlang = 0.2;
param use = 0.7;
p(use) = 0.1;
p(include) = FIT / h;
p(exclusive) = '2d' * erlang;
p('1y') = exponential(rate, use);
s(h) = true;

initiator triangular = 2;
tree triangular {
    use: include -> template;
    exclusive: -include -> include;
}

label(use) = 'template';
"""
WRITTEN_BY_8581AA4 = WRITTEN_BY_AC63346.replace(
    "\ninitiator", "\nexclude include: (use & exclusive);\ngroup use = [use, include];\n\ninitiator"
)


@pytest.mark.parametrize(("text", "allowed"), [(BY_HAND, 1), (WRITTEN_BY_AC63346, 1), (WRITTEN_BY_8581AA4, 0.94)])
def test_a_stored_model_opens_whole(text, allowed):
    model, worn = ftsolve.read_text(text), -expm1(-0.07)
    expected = worn * (1 - 0.1 * (1 - allowed)) + (1 - worn) * 0.1 * 0.125 * allowed
    assert ftsolve.probability(model)[0].probability == pytest.approx(expected, rel=1e-12)
    assert (model.labels, [one.name for one in model.sequences]) == ({"use": "template"}, ["use", "exclusive"])


@pytest.mark.parametrize("word", ["include", "template", "use", "exclusive", "per", "FIT", "h", "s", "a", "years"])
@pytest.mark.parametrize("between", [" ", "\n", " /* gate */ ", " // gate\n"])
def test_a_word_names_a_gate_even_right_after_a_number(word, between):
    model = ftsolve.read_text(f"p(x) = 0.5 {word}{between}:= x\ng := {word}\n'q' := g & {word} time = 2 {word}2 := x")
    assert (model.gates[word], model.gates["g"], model.events, model.mission_time) == ("x", word, {"x": 0.5}, 2)
