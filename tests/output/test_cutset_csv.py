import io
from itertools import combinations

import pytest

import ftsolve
from ftsolve.analysis.cutsets.listing import Query, listings
from ftsolve.analysis.methods import cutset_families as families
from ftsolve.analysis.study.study import Study
from ftsolve.model import Connective, Model
from ftsolve.output import cutset_csv

COLUMNS = ["model", "top", "order", "probability", "events"]
NAMES = [f"pump {i} ü{'x' * 40 * i}" for i in range(14)]
VOTE = Model(
    "a, b",
    gates={"top": Connective("atleast", tuple(NAMES), 5)},
    events={name: (1.0, 0.1, 1e-70, 1 / 3)[i % 4] / (1 + i // 8) for i, name in enumerate(NAMES)},
)


@pytest.mark.parametrize("model", [VOTE, ftsolve.read_text("top := a | -a; p(a) = 0.5;")])
def test_the_kernel_writes_the_same_lines_as_the_csv_module(monkeypatch, model):
    def lines():
        stream = io.StringIO()
        [listing] = listings(Study().solver(model), Query())
        cutset_csv.write_listing(stream, listing, COLUMNS)
        return sorted(stream.getvalue().splitlines(keepends=True))

    expected = lines()
    monkeypatch.setattr(cutset_csv, "MAX_SORTED", 0)
    assert lines() == expected and len(expected) in (1, 2002)


@pytest.mark.parametrize("jobs", [1, 2])
def test_small_batches_on_any_number_of_cores_lose_no_line(monkeypatch, jobs):
    monkeypatch.setattr(cutset_csv, "MAX_SORTED", 0)
    monkeypatch.setattr(families, "PACKED_BATCH", 50)
    monkeypatch.setattr(families, "TEXT_BATCH", 1)
    stream = io.StringIO()
    [listing] = listings(Study(options=ftsolve.Options(jobs=jobs)).solver(VOTE), Query())
    cutset_csv.write_listing(stream, listing, COLUMNS)
    written = [line.rpartition(",")[2] for line in stream.getvalue().splitlines()]
    assert sorted(written) == sorted(" & ".join(names) for names in combinations(sorted(NAMES), 5))
