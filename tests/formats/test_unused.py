import pickle

from format_helpers import saved

from ftsolve.formats import load
from ftsolve.formats.unused import own_notices, unused_by_all


def plant(folder, rows):
    table = saved(folder, "d.csv", "event,probability\n" + "".join(f"{name},0.1\n" for name in rows))
    trees = {"trip.dag": "top := feed;", "loop.dag": "top := diesel;"}
    return [load(saved(folder, name, text), data=[table]) for name, text in trees.items()]


def test_a_row_that_one_model_uses_is_no_fault(tmp_path):
    models = plant(tmp_path, ["feed", "diesel"])
    assert all(model.notices and not own_notices(model) for model in models)
    assert unused_by_all([pickle.loads(pickle.dumps(model.unused)) for model in models]) == []


def test_rows_that_no_model_uses_are_named(tmp_path):
    models = plant(tmp_path, ["diesl", *(f"x{number}" for number in range(20)), "feed", "diesel"])
    first, *_, last = warnings = unused_by_all([model.unused for model in models])
    assert (first.message, first.place.line) == (
        "'diesl' is not used by any of the 2 models; did you mean 'diesel'?",
        2,
    )
    assert len(warnings) == 11 and last.message.endswith("'x13' and 6 more")


def test_a_plant_of_one_keeps_its_warnings(tmp_path):
    model, _ = plant(tmp_path, ["feed", *(f"x{number}" for number in range(20))])
    assert unused_by_all([model.unused]) == model.notices
