"""A scenario's true and false flags outlast nominal values, and are no members of cutsets."""

import pytest
from format_helpers import saved
from uncertainty_helpers import near

import ftsolve

LOGIC = "top := (a | spare) & b | c & d; p(spare) = 0.5; p(b) = 0.01; p(d) = 0.2;"
SCENARIOS = ["s(a) = true; s(c) = false;", "p(a) = 1; process a = T; p(c) = 0; process c = F;"]
NOMINAL = {
    "d.csv": "event,probability\na,0.001\nc,0.002\nb,0.03\n",
    "d.dag": "p(a) = 0.001; p(c) = 0.002; p(b) = 0.03;",
}


@pytest.mark.parametrize("flags", SCENARIOS)
@pytest.mark.parametrize("data", NOMINAL)
def test_nominal_values_do_not_repair_what_the_scenario_fails(tmp_path, flags, data):
    model = ftsolve.load(saved(tmp_path, "m.dag", LOGIC + flags), data=[saved(tmp_path, data, NOMINAL[data])])
    assert [(row.events, row.probability) for row in ftsolve.cutsets(model, max_order=1)] == [(("b",), 0.03)]
    assert ftsolve.probability(model)[0].probability == near(0.03)
    assert ftsolve.probability(model.with_settings({"a": 0.0}))[0].probability == near(0.015)


@pytest.mark.parametrize("flags", SCENARIOS)
def test_a_table_can_set_a_flag_in_words(tmp_path, flags):
    table = saved(tmp_path, "d.csv", "event,probability\na,false\n")
    model = ftsolve.load(saved(tmp_path, "m.dag", LOGIC + flags), data=[table])
    assert ftsolve.probability(model)[0].probability == near(0.005)


def test_a_mere_probability_of_one_is_no_flag(tmp_path):
    table = saved(tmp_path, "d.csv", "event,probability\na,0.5\n")
    path = saved(tmp_path, "m.dag", "top := a & b; p(a) = 1; p(b) = 0.01;")
    assert [row.events for row in ftsolve.cutsets(ftsolve.load(path))] == [("a", "b")]
    assert ftsolve.probability(ftsolve.load(path, data=[table]))[0].probability == near(0.005)


def test_a_later_file_of_saphires_events_keeps_the_flags(tmp_path):
    def events(name, **kinds):
        rows = "".join(f"{event}, {kind}, , , 0, 0.1, 0, 0, 0, , , 0, 0.1\n" for event, kind in kinds.items())
        return saved(tmp_path, name, rows)

    logic = saved(tmp_path, "p.FTL", "P, TOP =\nTOP AND A B\n^EOS\n")
    scenario, nominal = events("fire.BEI", A="T", B="1"), events("nominal.BEI", A="1", B="1")
    for data, expected in [([scenario, nominal], 0.1), ([nominal, scenario], 0.1), ([nominal], 0.01)]:
        assert ftsolve.probability(ftsolve.load(logic, data=data))[0].probability == near(expected)
