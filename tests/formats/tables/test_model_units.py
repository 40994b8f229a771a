"""A table is converted into the units of its model, and never changes what the model's own numbers mean."""

import pytest
from format_helpers import error_of, saved

from ftsolve.formats import format_law, load

IN_YEARS = "Name,Type,Inputs,Rate (per year)|T,OR,a b,|a,,,0.1|b,,,0.2"


@pytest.fixture
def read(tmp_path):
    def read_files(model, *tables, **options):
        main = (
            saved(tmp_path, "m.csv", model.replace("|", "\n")) if "Name" in model else saved(tmp_path, "m.dag", model)
        )
        data = [saved(tmp_path, f"d{index}.csv", table.replace("|", "\n")) for index, table in enumerate(tables)]
        return load(main, data=data, **options)

    return read_files


@pytest.mark.parametrize("rest", ["time = 8760;", "p(a) = exponential(3e-6);", "time = 24; p(a) = 0.5;"])
def test_a_model_with_a_time_or_a_rate_stays_in_hours(read, rest):
    model = read(f"top := a; {rest}", "event,rate (per year)|a,0.0876")
    assert (model.time_unit, format_law(model.events["a"])) == ("hours", "exponential(1e-05)")
    assert "--time-unit" in model.notices[0].message


def test_a_fixed_time_keeps_its_meaning_when_a_table_gives_the_rate(read):
    model = read("top := a; param x = 1e-6; p(a) = exponential(x, 24);", "event,rate (per year)|x,0.0876")
    assert (model.time_unit, model.parameters) == ("hours", {"x": 1e-5})


def test_data_in_hours_is_converted_for_a_model_in_years(read):
    model = read(IN_YEARS, "event,FIT,MTTR (h)|b,10000,876")
    assert (model.time_unit, model.events["b"].arguments[1:3]) == ("years", pytest.approx((0.0876, 10)))


@pytest.mark.parametrize(("time", "years"), [("4380 h", 0.5), ("2 y", 2), ("3", 3)])
def test_the_mission_time_of_a_tree_has_a_unit(read, time, years):
    model = read(f"{IN_YEARS}|,mission time,,{time}")
    assert (model.time_unit, model.mission_time, bool(model.notices)) == ("years", years, time == "3")
    assert read(f"{IN_YEARS}|,mission time,,{time}", time_unit="days").mission_time == (
        3 if time == "3" else years * 365
    )


@pytest.mark.parametrize(
    ("table", "unit", "frequencies"),
    [
        ("event,frequency|i,0.5|j,2", "", [0.5, 2]),
        ("event,frequency (per hour)|i,1e-5|j,2e-5", "hours", [1e-5, 2e-5]),
        ("event,frequency|i,1e-5 /h|j,2 /yr", "years", [0.0876, 2]),
        ("event,frequency,unit|i,100,FIT|j,2,per 1000 years", "years", [8.76e-4, 0.002]),
    ],
)
def test_frequencies_share_one_unit(read, table, unit, frequencies):
    model = read("top := (i | j) & a; initiator i; initiator j;", table)
    assert (model.frequency_unit, list(model.initiators.values()), model.notices) == (unit, frequencies, [])


def test_the_model_s_own_frequencies_set_the_unit(read):
    tree = "Name,Type,Inputs,Frequency (per hour)|T,OR,i j,|i,initiator,,1e-6|j,initiator,,2e-6"
    model = read(tree, "event,frequency (per year),lower,upper|j,0.876,0.0876,8.76")
    assert (model.frequency_unit, format_law(model.initiators["j"])) == ("hours", "interval(1e-05, 0.001, 0.0001)")


def test_a_parameter_that_is_a_frequency_is_converted(read):
    model = read("initiator i = f; initiator j; param f = 1; top := i | j;", "event,value|f,1e-5 /h|j,2 /yr")
    assert (model.frequency_unit, model.parameters, model.notices) == ("years", {"f": 0.0876}, [])


def test_arithmetic_may_have_converted_a_parameter(read):
    model = read("initiator i = f * 8760; param f = 1; top := i;", "event,value|f,100 FIT")
    assert (model.frequency_unit, model.parameters) == ("", {"f": 1e-7})


def test_a_bare_frequency_beside_one_per_hour_is_named(read):
    model = read("top := i | j; initiator i = 0.1; initiator j;", "event,frequency (per hour)|j,1e-5")
    assert "'i' has no unit" in model.notices[0].message


def test_a_unit_in_a_law_is_named(read):
    assert "cell takes none" in error_of(read, "top := a;", 'event,probability|a,"exponential(1e-6, 2y)"')


def test_the_law_of_a_branch_keeps_the_model_in_hours(read):
    tree = "initiator i = 1; tree i { s: a, crew[fails] = exponential(1e-3) -> cd; }"
    assert read(tree, "event,rate (per year)|a,0.0876").time_unit == "hours"
