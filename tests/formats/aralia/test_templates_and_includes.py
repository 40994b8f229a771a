import pickle

import pytest
from format_helpers import error_of, refusal, saved

import ftsolve
from ftsolve.formats import read_text, write_text
from ftsolve.formats.common import limits

NESTED = """
use plant = pair(bus, rate = lognormal(1e-3, 3));
use spare = pump(supply = -diesel, rate = wear, on = false);
use alarm = watch(spare);
top := plant.lost & spare.lost | alarm.rings;
template pair(supply, rate) {
    use a = pump(supply, rate);
    use b = pump(own, 2 * rate, service);
    own := supply & fuse;
    lost := a.lost & b.lost | x & y;
    p(fuse) = 0.5;
    ccf both = beta_factor([x, y], a.half, 0.1);
    exclude a.motor & fuse;
    group motors = [a.motor, b.motor];
}
template pump(supply, rate, on = true) {
    lost := on & motor | supply | flood;
    param half = rate / 2;
    p(motor) = exponential(half, 1 d);
    label(motor) = 'Motor';
}
template watch(unit) { rings := unit.lost & horn; s(horn) = true; }
label(spare.motor) = 'Spare motor';
param wear = 0.01; p(bus) = 0.1; p(diesel) = 0.8; p(flood) = 0.02; s(service) = true;
"""
BY_HAND = """
top := plant.lost & spare.lost | alarm.rings;
param plant.rate = lognormal(1e-3, 3); param plant.b.rate = 2 * plant.rate;
plant.a.lost := true & plant.a.motor | bus | flood; plant.b.lost := service & plant.b.motor | plant.own | flood;
param plant.a.half = plant.rate / 2; param plant.b.half = plant.b.rate / 2; param spare.half = wear / 2;
p(plant.a.motor) = exponential(plant.a.half, 24); p(plant.b.motor) = exponential(plant.b.half, 24);
plant.own := bus & plant.fuse; p(plant.fuse) = 0.5; plant.lost := plant.a.lost & plant.b.lost | plant.x & plant.y;
ccf plant.both = beta_factor([plant.x, plant.y], plant.a.half, 0.1);
exclude plant.a.motor & plant.fuse; group plant.motors = [plant.a.motor, plant.b.motor];
spare.lost := false & spare.motor | -diesel | flood; p(spare.motor) = exponential(spare.half, 24);
alarm.rings := spare.lost & alarm.horn; s(alarm.horn) = true;
label(plant.a.motor) = 'Motor'; label(plant.b.motor) = 'Motor'; label(spare.motor) = 'Spare motor';
param wear = 0.01; p(bus) = 0.1; p(diesel) = 0.8; p(flood) = 0.02; s(service) = true;
"""


def statements(model):
    return sorted(write_text(model, "aralia")[0].splitlines())


def test_instances_are_what_one_would_write_by_hand():
    model = read_text(NESTED)
    assert statements(model) == statements(read_text(BY_HAND))
    assert statements(read_text(write_text(model, "aralia")[0])) == statements(model)


def test_a_message_names_the_templates_line_and_the_instances():
    text = "template t(x) {\n g := e;\n p(e) = x;\n}\ntemplate u(x) {\n use inner = t(x);\n}\nuse left = u({});"
    assert refusal(text.replace("{}", "1.5")).startswith("m:3, in 'left.inner' of m:6, in 'left' of m:8: the prob")
    model = pickle.loads(pickle.dumps(read_text(text.replace("{}", "typo"), "m")))
    assert error_of(ftsolve.probability, model).startswith("m:3, in 'left.inner' of m:6, in 'left' of m:8: ")


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("use a = tt(x);", "did you mean 't'"),
        ("use a = t;", "needs 'x'"),
        ("use a = t(b, c);", "at most 1"),
        ("use a = t(y = b);", "no argument 'y'"),
        ("use a = t(0.5);", "used as an event, but is given as 0.5"),
        ("use a = t(b | c);", "make the formula a gate"),
        ("use a = t(b); use a = t(c);", "'a' is defined twice"),
        ("use a = t(b); a.g := c;", "'a.g' is defined twice"),
        ("template t { }", "'t' is defined twice"),
        ("template u(x, x) { }", "two arguments"),
        ("template u(1) { }", "needs a name"),
        ("template u(x) { p(e) = x; } use a = u(true);", "cannot be true or false"),
        ("template u(x) { p(x) = 0.1; } use a = u(-b);", "must be a name"),
        ("template u { use b = v; } template v { use c = u; } use a = u;", "uses itself: u -> v -> u"),
        *((f"template u {{ {one} }}", "cannot stand in a template") for one in ("time = 1", "tops g", "include 'x'")),
        ("template u { template v { } }", "cannot stand in a template"),
        ("template u { alignment y { run: 1; } }", "cannot stand in a template"),
        ("template u { g := a;", "unexpected end"),
    ],
)
def test_errors_have_a_line_and_a_cause(text, cause):
    message = refusal(f"template t(x) {{ g := x; }}\n{text}")
    assert "m:2" in message and cause in message


def test_expansion_has_a_limit():
    doubling = "".join(f"template t{n + 1} {{ use a = t{n}; use b = t{n}; }}\n" for n in range(60))
    assert "the limit is 2,000,000" in refusal(f"template t0 {{ g := x; }}\n{doubling}use top = t60;")
    chain = "".join(f"template t{n + 1} {{ use a = t{n}; }}\n" for n in range(2000))
    assert "the limit is 200" in refusal(f"template t0 {{ g := x; }}\n{chain}use top = t2000;")


def test_includes_are_relative_and_read_once(tmp_path):
    (tmp_path / "parts").mkdir()
    saved(tmp_path, "parts/data.dag", "Data\np(bus) = 0.5")
    saved(tmp_path, "parts/library.dag", "include 'data.dag'\ntemplate t { lost := e & bus; p(e) = 0.1; }")
    main = saved(tmp_path, "m.dag", "include 'parts/library.dag'\ninclude 'parts\\data.dag'\nuse x = t")
    model = ftsolve.load(main)
    assert (ftsolve.probability(model)[0].probability, model.notices) == (0.05, [])
    assert str(model.places["bus"]) == f"{tmp_path / 'parts/data.dag'}:2"


@pytest.mark.parametrize(
    ("other", "cause"),
    [
        ("\ninclude 'm.dag';", "other.dag:2: 'm.dag' includes itself"),
        ("\ninclude '/m.dag';", "other.dag:2: cannot include '/m.dag': only a relative path"),
        ("\ninclude 'none.dag';", "no such file"),
        ("h := a;\nh := (;", "other.dag:2: syntax error"),
        ("\ng := b;", "other.dag:2: 'g' is defined twice"),
        ("<opsa-mef/>", "m.dag:2: cannot include 'other.dag', which is Open-PSA; use --data"),
        ("", "the file is empty"),
    ],
)
def test_errors_of_includes(tmp_path, other, cause):
    saved(tmp_path, "other.dag", other)
    assert cause in error_of(ftsolve.load, saved(tmp_path, "m.dag", "g := a;\ninclude 'other.dag';"))


@pytest.mark.parametrize(("limit", "value"), [("INCLUDED_FILES", 5), ("FILE_BYTES", 100), ("NESTING", 5)])
def test_includes_have_limits(tmp_path, monkeypatch, limit, value):
    files = [saved(tmp_path, f"{n}.dag", f"g{n} := a;" + f"include '{n + 1}.dag';" * (n < 7)) for n in range(8)]
    assert len(ftsolve.load(files[0]).gates) == 8
    monkeypatch.setattr(limits, limit, value)
    assert f"the limit is {value}" in error_of(ftsolve.load, files[0])
