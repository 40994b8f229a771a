"""The difference between two versions, and each change's part in it."""

import random
from math import exp

import pytest

import ftsolve

OLD = """top := g & b | c; g := a | m | h;
ccf pumps = beta_factor([m, n], 0.05, 0.1); param q = 0.1; time = 10;
p(a) = q; p(b) = exponential(0.02); p(c) = 0.01; s(h) = false;"""


def top_of(text):
    return ftsolve.probability(ftsolve.read_text(text), ["top"])[0].probability


def edited(text, edits):
    for old, new in edits:
        assert old in text
        text = text.replace(old, new)
    return text


EDITS = {
    "q": ("q = 0.1", "q = 0.3"),
    "c": ("p(c) = 0.01", "c := x & y; p(x) = 0.5; p(y) = 0.1"),
    "h": ("s(h) = false", "s(h) = true"),
    "g": ("a | m | h", "a & n | m | h"),
    "pumps": ("0.05, 0.1", "0.07, 0.2"),
    "b": ("exponential(0.02)", "0.5"),
    "mission time": ("time = 10", "time = 20"),
    "exclude a & b": ("top :=", "exclude a & b; top :="),
}


@pytest.mark.parametrize("method", ["exact", "auto"])
def test_each_change_equals_the_old_file_with_that_edit(method):
    new = edited(OLD, EDITS.values())
    whole, *changes = ftsolve.diff(ftsolve.read_text(OLD), ftsolve.read_text(new), method=method)
    assert (whole.change, whole.old, whole.new) == ("", pytest.approx(top_of(OLD)), pytest.approx(top_of(new)))
    expected = {name: top_of(edited(OLD, [edit])) for name, edit in EDITS.items()} | dict.fromkeys("xy", top_of(OLD))
    assert {row.change: row.new for row in changes} == pytest.approx(expected, rel=1e-12)
    sizes = [abs(row.delta) for row in changes]
    assert sizes == sorted(sizes, reverse=True)
    assert {row.change: row.kind for row in changes}.items() >= {("c", "event to gate"), ("x", "event added")}


@pytest.mark.filterwarnings("ignore:Open-PSA has no element")
def test_order_labels_and_format_are_no_change():
    old = ftsolve.read_text(OLD)
    shuffled = ftsolve.read_text(edited(OLD, [("a | m | h", "h | a | m")]) + "label(a) = 'Pump';")
    for new in (shuffled, ftsolve.read_text(ftsolve.convert(old, "mef"))):
        assert [(row.change, row.delta, row.ratio) for row in ftsolve.diff(old, new)] == [("", 0, 1)]


def test_what_has_no_figure_is_empty():
    data = "p(a) = 0.1; p(b) = 0.2;"
    old = ftsolve.read_text(f"top := g | k; g := a & k; k := b | z; p(z) = 0.5; {data}")
    new = ftsolve.read_text(f"top := g | k; g := a; k := b & g; other := a; {data}")
    with pytest.warns(ftsolve.FtsolveWarning, match="'k' alone has no figure.*cycle"):
        rows = {(row.top, row.change): row for row in ftsolve.diff(old, new)}
    assert rows["top", "k"].new is rows["top", "z"].new is rows["other", ""].old is None
    assert (rows["top", "g"].new, rows["other", ""].new) == pytest.approx((1 - 0.9 * 0.4, 0.1))


def tree(name, frequency, p):
    return ftsolve.read_text(
        f"initiator {name} = {frequency}; tree {name} {{ 1: -a -> ok; 2: a -> cd; }} p(a) = {p};", name
    )


def test_end_states_and_totals():
    rows = ftsolve.diff(tree("leak", 2, 0.1), tree("leak", 3, 0.2), ["cd"])
    assert [(row.change, row.delta) for row in rows] == [
        ("", pytest.approx(0.4)),
        ("a", 0.2),
        ("leak", pytest.approx(0.1)),
    ]
    old, new = (
        [tree("leak", 2, 0.1), tree("trip", 5, 0.1)],
        [tree("trip", 5, 0.2), tree("leak", 2, 0.2), tree("fire", 1, 0.2)],
    )
    found = {row.change: row.delta for row in ftsolve.diff(old, new, ["cd"], total=True)}
    assert found == pytest.approx({"": 0.9, "a": 0.7, "fire": 0.2})
    with pytest.raises(ftsolve.ModelError, match="did you mean 'cd'"):
        ftsolve.diff(old[0], new[1], ["cdd"])


def test_at_several_times():
    old, new = (ftsolve.read_text(f"top := a; p(a) = {law};") for law in (0.5, "0.01 * time"))
    found = [(row.time, row.old, row.new) for row in ftsolve.diff(old, new, times=[10, 20]) if not row.change]
    assert found == [(10, 0.5, 0.1), (20, 0.5, 0.2)]


def test_a_change_alone_keeps_every_time():
    old = ftsolve.read_text("top := a; p(a) = 0.01;")
    new = ftsolve.read_text("top := b; p(b) = 0.02; p(a) = 0.01 * time;")
    rows = ftsolve.diff(old, new, times=[10, 20, 10])
    assert [(row.time, row.new) for row in rows if row.change == "a"] == [(10, 0.1), (20, 0.2)]


def random_formula(chance, names):
    arguments = chance.sample(names, chance.randint(1, 3))
    operator = chance.choice(["&", "|", "|", "vote", "not"])
    if operator == "vote":
        return f"@(2, [{', '.join(chance.sample(names, 3))}])"
    return "-" * (operator == "not") + f" {operator.replace('not', '&')} ".join(arguments)


@pytest.mark.filterwarnings("ignore::ftsolve.FtsolveWarning")
@pytest.mark.parametrize("seed", range(20))
def test_rewired_gates_equal_the_old_file_with_that_gate(seed):
    chance = random.Random(seed)
    rest = "ccf c = beta_factor([m, n], 0.3, 0.2); initiator i = 2; initiator j = 3; time = 5;"
    rest += "top := i & g4 | j & g3;" + "exclude e0 & e1;" * (seed % 4 == 0)

    def version(events):
        lines = {name: f"p({name}) = {chance.choice([0, 0.2, 0.6, 'exponential(0.1)'])};" for name in events}
        lines["h"] = f"s(h) = {chance.choice(['true', 'false'])};"
        for gate in (f"g{number}" for number in range(5)):
            lines[gate] = f"{gate} := {random_formula(chance, [*lines, 'm', 'n', *'i' * (seed % 3 == 0)])};"
        return lines

    def model_of(lines):
        return ftsolve.read_text(" ".join(lines.values()) + rest)

    old, new = version(["e0", "e1", "e2", "e3"]), version(["e0", "e1", "e2", "e3", "added"])
    new |= {"e3": "e3 := e2 & added;", "g0": chance.choice([new["g0"], "s(g0) = true;"])}
    rows = ftsolve.diff(model_of(old), model_of(new), ["top"], method="auto" if seed % 5 == 1 else "exact")
    assert len(rows) > 3
    for row in rows:
        lines = old | {name: new[name] for name in ("added", row.change)} if row.change else new
        expected = sum(each.frequency for each in ftsolve.probability(model_of(lines), ["top"]))
        assert row.new == pytest.approx(expected, rel=1e-12, abs=1e-15), row


def test_changed_gates_share_one_tape():
    old, new = (
        ftsolve.read_text(
            f"top := {' & '.join(f'g{i}' for i in range(20))};"
            + "".join(f"g{i} := a{i} | b{i}{f' | c{i}' * more};" for i in range(20))
            + "".join(f"p({name}{i}) = 0.5;" for name in "abc" for i in range(20))
        )
        for more in (0, 1)
    )
    lines = []
    rows = ftsolve.diff(old, new, options=ftsolve.Options(stats=lines.append))
    assert [row.ratio for row in rows if row.kind == "gate"] == pytest.approx([0.875 / 0.75] * 20)
    assert sum(line.startswith("compiling") for line in lines) == 2


@pytest.mark.parametrize("rule", ["", "exclude a & z;"])
def test_a_set_member_is_no_change_of_its_group(rule, tmp_path):
    text = "top := a & b; p(z) = 0.1; ccf c = beta_factor([a, b], {}, 0.1);" + rule
    (tmp_path / "m.dag").write_text(text.format(0.1))
    plain, failed = (ftsolve.load(tmp_path / "m.dag", settings=settings) for settings in ({}, {"a": True}))
    for old, new in ((plain, failed), (failed, plain)):
        whole, member = ftsolve.diff(old, new)
        assert (member.change, member.new) == ("a", pytest.approx(whole.new)) and whole.delta
    rows = {row.change: row.new for row in ftsolve.diff(failed, ftsolve.read_text(text.format(0.2)))}
    assert (rows["c"], rows["a"]) == pytest.approx((1 - 0.82 * 0.98, 1 - 0.99 * (1 - 0.09**2)))


def test_a_gate_that_a_change_leaves_unused_is_not_in_the_total():
    data = "initiator i = 2; p(a) = 0.1; p(b) = 0.5;"
    old, new = (ftsolve.read_text(gates + data) for gates in ("top := i & g; g := a | b;", "top := i & k; k := a & b;"))
    for method in ("exact", "rare-event"):
        rows = {row.change: row.new for row in ftsolve.diff(old, new, total=True, method=method)}
        assert (rows[""], rows["top"]) == pytest.approx((0.1, 0.1))


def test_means_cases_and_totals_together():
    text = "initiator i = 2; top := i & a & b; p(a) = exponential({}); p(b) = 0.2;"
    old, new = (ftsolve.read_text(text.format(rate)) for rate in (0.1, 0.3))
    rows = ftsolve.diff(old, new, times=10, total=True, average=True, sweep={"b": [0.5]})
    means = [1 - (1 - exp(-exposure)) / exposure for exposure in (1, 3)]
    assert [(row.case, row.change) for row in rows] == [("base", ""), ("base", "a"), ("b=0.5", ""), ("b=0.5", "a")]
    for row, b in zip(rows, (0.2, 0.2, 0.5, 0.5), strict=True):
        assert (row.old, row.new, row.method) == (*(pytest.approx(2 * b * mean) for mean in means), "numerical mean")


BRIDGE = "top := a & b | d & e | a & c & e | b & c & d; other := b & c | c & d | d & b; p(a) = {};"


def bridges():
    data = "".join(f"p({name}) = 0.1;" for name in "bcde")
    return [ftsolve.read_text(BRIDGE.format(p) + data) for p in (0.1, 0.4)]


def test_an_estimate_carries_its_error_but_an_unaffected_top_has_none():
    exact = ftsolve.diff(*bridges())
    for true, row in zip(exact, ftsolve.diff(*bridges(), method="simulation"), strict=True):
        assert row.method == "simulation" and row.old_low < true.old < row.old_high
        assert row.new_low < true.new < row.new_high and row.delta_low <= true.delta <= row.delta_high
        assert (row.delta_low == row.delta_high == 0) == (row.top == "other")


def test_a_mean_feels_every_kind_of_change_below_an_end_state():
    text = """initiator i = f; param f = {}; tree i {{ 1: -g -> ok; 2: g -> cd; }} g := a & m; top := b;
    p(a) = exponential(r); param r = q; param q = {}; ccf c = beta_factor([m, n], t, 0.1); param t = {};
    p(b) = exponential(0.5); time = 3;"""
    old, new = ftsolve.read_text(text.format(1, 0.1, 0.2)), ftsolve.read_text(text.format(2, 0.3, 0.4))
    rows = ftsolve.diff(old, new, ["cd", "top"], average=True)
    assert {(row.top, row.change) for row in rows if row.delta} == {("cd", name) for name in ("", "f", "q", "t")}


def test_a_cutoff_is_labelled():
    whole, _ = ftsolve.diff(*bridges(), ["top"], cutoff=0.005)
    assert (whole.method, whole.delta_high) == ("cutsets", None)
    assert (whole.old, whole.new) == pytest.approx((1 - 0.99 * 0.99, 1 - 0.96 * 0.99))


def test_versions_in_different_units_are_refused_by_name(tmp_path):
    (tmp_path / "m.dag").write_text("top := a; p(a) = exponential(1); time = 1;")
    old, new = (ftsolve.load(tmp_path / "m.dag", time_unit=unit) for unit in ("hours", "years"))
    with pytest.raises(ftsolve.ModelError, match=r"in hours in .*m\.dag and in years in"):
        ftsolve.diff(old, new, times="1y")
