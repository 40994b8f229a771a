import shutil
from math import expm1

import numpy as np
import pandas as pd
import pytest

import ftsolve

TREE = pd.DataFrame({"Name": ["top"], "Type": ["OR"], "Inputs": ["x, y"]})
VALUES = pd.DataFrame({"event": ["x", "y"], "probability": [0.1, 0.2]})


def top_of(model, **keywords):
    assert not model.notices
    return pytest.approx(ftsolve.probability(model, **keywords)[-1].probability, rel=1e-12)


@pytest.mark.parametrize(
    "data",
    [
        VALUES,
        [VALUES.assign(probability=0.9), VALUES],
        VALUES.set_index("event"),
        VALUES.set_index("event").rename_axis(None),
        VALUES.convert_dtypes().iloc[::-1],
        VALUES.astype({"probability": np.float32, "event": "category"}),
        VALUES.assign(description=['a := "b",\tc\nd', None], rate=[np.nan, pd.NA]),
    ],
)
def test_a_frame_is_a_table(data):
    assert top_of(ftsolve.load(TREE, data=data)) == 0.28


def test_cells_that_only_a_frame_has():
    tree = {"ID": [1, 2, 3], "Type": ["VOTE", None, None], "k": [2, None, None], "Parent": [None, 1, 1]}
    values = {"ID": [2, 3], "rate (/h)": [1e-3, None], "mission time": [pd.Timedelta(days=1), None], "q": [None, True]}
    assert top_of(ftsolve.load(pd.DataFrame(tree), data=pd.DataFrame(values))) == -expm1(-0.024)
    assert top_of(ftsolve.load(TREE.assign(Inputs=[["x", "y"]]), data=VALUES)) == 0.28


def test_columns_in_two_levels():
    titles = pd.MultiIndex.from_product([["Failure rate (/h)"], ["Mean", "EF"]])
    data = pd.DataFrame([[1e-3, 3], [2e-3, 3]], ["x", "y"], titles)
    assert top_of(ftsolve.load(TREE, data=data), times=100) == -expm1(-0.3)


def test_a_frame_of_cases():
    cases = pd.DataFrame({"case": ["worn"], "name": ["x"], "value": [0.5]})
    assert top_of(ftsolve.load(TREE, data=VALUES), cases=cases) == 0.6


def test_an_error_names_the_frame_and_the_row():
    with pytest.raises(ftsolve.ModelError, match=r"^<DataFrame data\[1\]>:3: .*outside"):
        ftsolve.load(TREE, data=[VALUES, VALUES.assign(probability=[0.1, 2])])
    with pytest.raises(ftsolve.ModelError, match="^<DataFrame>: .*no tree"):
        ftsolve.load(VALUES)


@pytest.mark.skipif(not shutil.which("dot"), reason="Graphviz is not installed")
def test_a_model_draws_itself_with_or_without_data():
    for model in (ftsolve.load(TREE), ftsolve.load(TREE, data=VALUES)):
        assert model._repr_svg_() == ftsolve.draw(model)


def test_without_graphviz_a_notebook_gets_a_line_of_text(monkeypatch):
    monkeypatch.setenv("PATH", "")
    model = ftsolve.load(TREE, data=VALUES)
    with pytest.warns(ftsolve.FtsolveWarning, match="Graphviz"):
        assert model._repr_svg_() is None
    assert repr(model) == "<Model 'table' gates=1 events=2 sequences=0>"
