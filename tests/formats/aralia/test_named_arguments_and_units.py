import pytest
from format_helpers import error_of, refusal, saved

import ftsolve
from ftsolve.formats import parse_law, read_text
from ftsolve.laws.registry import ARGUMENT_NAMES, LAWS


def law_of(text, more=""):
    return read_text(f"p(a) = {text}; {more}").events["a"]


@pytest.mark.parametrize(
    ("text", "plain"),
    [
        ("exponential(rate = 0.1)", "exponential(0.1)"),
        ("exponential(time = 3, rate = 0.1)", "exponential(0.1, 3)"),
        ("glm(rate = 1, repair_rate = 2)", "glm(0, 1, 2)"),
        ("glm(0.1, repair_rate = 2, rate = 1)", "glm(0.1, 1, 2)"),
        ("weibull(shape = 2, scale = 9)", "weibull(9, 2, 0)"),
        ("weibull(9, 2)", "weibull(9, 2, 0)"),
        ("periodic_test(1, 5)", "periodic_test(1, 5, 5)"),
        ("periodic_test(1, 5, first_test = 2)", "periodic_test(1, 5, 2)"),
        ("periodic_test(1, 5, time = 7)", "periodic_test_at(1, 5, 5, 7)"),
        ("periodic_test(1, 2, period = 5)", "periodic_test(1, 2, 5, 5, time)"),
        ("periodic_test(period = 5, repair_rate = 2, rate = 1)", "periodic_test(1, 2, 5, 5, time)"),
        ("lognormal(error_factor = 3, mean = 0.1)", "lognormal(0.1, 3)"),
        ("lognormal(0.1, 3, level = 0.9)", "lognormal(0.1, 3, 0.9)"),
        ("exponential(500 FIT)", "exponential(5e-7)"),
        ("exponential(500FIT, 1.5y)", "exponential(5e-7, 13140)"),
        ("exponential(2e-1FIT, 30 min)", "exponential(2e-10, 0.5)"),
        ("exponential(3 fpmh, 2 weeks)", "exponential(3e-6, 336)"),
        ("exponential(1e-6/h, 2 d)", "exponential(1e-6, 48)"),
        ("exponential(0.876 / y)", "exponential(1e-4)"),
        ("exponential(0.876 per year)", "exponential(1e-4)"),
        ("exponential(1 / 2 y)", "exponential(1 / 17520)"),
        ("exponential([0.876, 8.76] / y)", "exponential([1e-4, 1e-3])"),
        ("exponential(lognormal(100 FIT, 3))", "exponential(lognormal(1e-7, 3))"),
        ("500 FIT * 1 y / 2", "5e-7 * 8760 / 2"),
    ],
)
def test_a_law_is_its_plain_form(text, plain):
    assert law_of(text) == law_of(plain) == parse_law(plain, "x")


@pytest.mark.parametrize("law", [name for name, entry in LAWS.items() if not isinstance(entry.counts, range)])
def test_every_form_of_every_law_has_names(law):
    assert tuple(len(form.split()) for form in ARGUMENT_NAMES[law]) == LAWS[law].counts
    for names in map(str.split, ARGUMENT_NAMES[law]):
        backwards = ", ".join(f"{name} = x{index}" for index, name in reversed(list(enumerate(names))))
        assert [one.name for one in parse_law(f"{law}({backwards})", "x").arguments] == [
            f"x{index}" for index in range(len(names))
        ]


@pytest.mark.parametrize(
    ("statement", "cause"),
    [
        ("p(a) = exponential(rte = 1)", "did you mean 'rate'"),
        ("p(a) = exponential(1, rate = 1)", "'rate' twice"),
        ("p(a) = glm(rate = 1, 2)", "follows one with a name"),
        ("p(a) = glm(rate = 1)", "needs 'repair_rate'"),
        ("p(a) = exp(x = 1)", "have no names"),
        ("p(a) = periodic_test(1,5)", "comma between digits"),
        ("p(a) = periodic_test(1, [4, 5])", "must be a parameter"),
        ("p(a) = 500 FIT", "a rate goes in a law"),
        ("p(a) = 0.1/y", "a rate goes in a law"),
        ("p(a) = exponential(1 y)", "'rate' of exponential is a rate, but has the unit of a time"),
        ("p(a) = periodic_test(r, r); param r = 5 FIT", "'period' of periodic_test is a time"),
        ("param x = 1 y + 5 FIT", "not of one kind"),
        ("p(a) = exponential(1 per d)", "per demand"),
        ("initiator i = 1 y", "the frequency of 'i' is a rate"),
        ("time = 5 FIT", "mission time"),
        ("time = soon", "mission time"),
        ("param r = 1/y; initiator i = r; p(a) = exponential(r)", "use two parameters"),
    ],
)
def test_errors_have_a_line_and_a_cause(statement, cause):
    message = refusal(f"g := a;\n{statement};")
    assert message.startswith("m:2: ") and cause in message


def test_a_parameter_of_any_file_wins_over_a_unit(tmp_path):
    main, data = saved(tmp_path, "m.dag", "g := a; p(a) = 0.5 / h;"), saved(tmp_path, "d.dag", "param h = 5;")
    assert ftsolve.probability(ftsolve.load(main, data=[data]))[0].probability == 0.1


@pytest.mark.parametrize("unit", [None, "years", "days"])
def test_the_models_unit_of_time_changes_no_result(tmp_path, unit):
    text = "g := a | b | c; time = 18 months; param T = 1 y; p(a) = periodic_test(500 FIT, T); p(b) = 0;"
    data = [saved(tmp_path, "d.csv", "event,rate (/y)\nc,0.02\n")]
    model = ftsolve.load(
        saved(tmp_path, "m.dag", text), data=data, time_unit=unit, settings={"b": "exponential(0.1/y)"}
    )
    expected = 1 - 2.718281828459045 ** -(5e-7 * 4380 + 0.15 + 0.03)
    assert (ftsolve.probability(model)[0].probability, model.notices) == (pytest.approx(expected), [])


def test_frequencies_keep_their_own_unit():
    model = read_text("g := i & a | j & a; p(a) = 0.5; param f = 1e-3/h; initiator i = f; initiator j = 2 per year;")
    assert (model.frequency_unit, model.parameters["f"], model.initiators["j"]) == ("years", 8.76, 2)
    assert "has no unit" in read_text("initiator i = 1e-3/h; initiator j = 2;").notices[0].message


def test_settings_cases_and_mappings_take_units():
    model = ftsolve.build({"g": "a"}, {"a": "exponential(r, T)"}, parameters={"r": "0.1/y", "T": "1 y"})
    rows = ftsolve.probability(model, cases={"long": {"T": "2 y"}, "law": {"a": "exponential(0.1/y, 3 y)"}})
    assert [row.probability for row in rows] == pytest.approx([0.09516258, 0.18126925, 0.25918178])
    assert "a rate goes in a law" in error_of(ftsolve.probability, model, cases={"bad": {"a": "5 FIT"}})
