import csv
import math

import pytest
from format_helpers import error_of, saved
from format_samples import FAULT_TREES
from model_values import probability, sequence_probabilities
from systems import WINDOWS, needs_unix

import ftsolve
from ftsolve.formats import format_law, load, read_file, read_text, write_text
from ftsolve.formats.common import limits

HEADER = "* Name, FdT, UdC, UdT, UdValue, Prob, Lambda, Tau, Mission, Init, PF, UdValue2, Calc. Prob, Freq\n"


def row(name, kind="1", prob=0.0, rate=0.0, tau=0.0, mission=0.0, result=0.0, draw=", , 0", init=""):
    return f"{name}, {kind}, {draw}, {prob:.3E}, {rate:.3E}, {tau:.3E}, {mission:.3E}, {init}, , 0, {result:.3E}, Y\n"


VALUES = {"A": 0.1, "B": 0.2, "C": 0.3, "GRID": 0.05, "DIESEL-OK": 0.9, "COOLING": 1, "CREW": 0.5}
PUMPS, POWER = 0.1 * 0.2 + 0.1 * 0.3 + 0.2 * 0.3 - 2 * 0.006, 0.05 * 0.1
COOLING = 1 - (1 - PUMPS) * (1 - POWER)
PROJECT = {
    "FTL": FAULT_TREES,
    "BEI": "PLANT =\n" + HEADER + "".join(row(n, prob=p) for n, p in VALUES.items()) + row("IE", "N", 2, init="I"),
    "ETA": "PLANT=\n* Name, Init Event\nTRIP, IE, TRIP, PLANT\n",
    "SQL": "PLANT, TRIP, 1=\n/COOLING .\n^EOS\nPLANT, TRIP, 2=\nCOOLING\nCREW .\n^EOS\n",
    "SQA": "PLANT, TRIP,RANDOM/CD\n=\n1, OK, 1.0\n2, CD, 0.1\n",
    "BED": "PLANT =\nA, Pump A, the old one, PLANT\n",
}


@pytest.fixture
def project(tmp_path):
    def save(change=str, **files):
        (tmp_path / "Plant_Subs").mkdir(exist_ok=True)
        for kind, text in (PROJECT | files).items():
            saved(tmp_path, f"Plant_Subs/Plant.{kind}", change(text))
        return saved(tmp_path, "Plant.MARD", "".join(f"PLANT_SUBS\\Plant.{kind}\r\n" for kind in PROJECT | files))

    return save


@pytest.mark.parametrize(
    "change",
    [
        str,
        lambda text: "\ufeff" + text.replace("\n", "\r\n\r\n"),
        lambda text: text.encode("utf-16"),
        "* Rev. 2\n".__add__,
    ],
)
def test_a_project(project, change):
    model = read_file(project(change))
    assert sequence_probabilities(model) == pytest.approx({"TRIP.1": 1 - COOLING, "TRIP.2": COOLING / 2})
    assert ([one.end_state for one in model.sequences], model.initiators) == (["OK", "CD"], {"IE": 2})
    assert (model.tops, model.labels, model.notices) == (["COOLING"], {"A": "Pump A, the old one"}, [])


def test_fault_trees_with_their_events_as_data(tmp_path):
    events = saved(tmp_path, "m.bei", PROJECT["BEI"].lower())
    model = load(saved(tmp_path, "m.ftl", FAULT_TREES), data=[events, saved(tmp_path, "d.csv", "event,q\nGRID,0")])
    assert probability(model, "COOLING") == pytest.approx(PUMPS)


def test_a_gate_belongs_to_its_tree():
    model = read_text("P, T =\nT OR G\nG AND A B\n^EOS\nP, U =\nU OR G\nG OR A\nCONT B\n^EOS\n")
    model.events = {"A": 0.1, "B": 0.2}
    assert (probability(model, "T"), probability(model, "U")) == pytest.approx((0.02, 0.28))


@pytest.mark.parametrize(
    ("line", "expected"),
    [
        (row("A", "3", prob=1, rate=1e-3, mission=24), -math.expm1(-0.024)),
        (row("A", "5", rate=1e-3, tau=8, mission=24), 0.008 / 1.008 * -math.expm1(-(1e-3 + 1 / 8) * 24)),
        (row("A", "7", rate=1e-3, tau=720), 1 + math.expm1(-0.72) / 0.72),
        (row("A", "C", prob=0.5, result=0.25), 0.25),
        (row("A", "R", prob=0.5, result=0.25), 0.25),
        (row("A", "T"), 1),
        (row("A", "F", prob=1), 0),
        (row("A", prob=0.01, draw=", L, 3"), 0.01),
        (row("A", prob=0.01, draw=", B, 50"), 0.01),
    ],
)
def test_kinds_of_events(tmp_path, line, expected):
    model = ftsolve.load(saved(tmp_path, "m.FTL", "P, T =\nT OR A\n"), data=saved(tmp_path, "m.BEI", HEADER + line))
    assert ftsolve.probability(model)[0].probability == pytest.approx(expected)


def test_a_correlation_class_shares_one_draw(tmp_path):
    events = saved(tmp_path, "m.BEI", HEADER + "".join(row(name, prob=0.01, draw="PUMP, L, 2") for name in "AB"))
    model = ftsolve.load(saved(tmp_path, "m.FTL", "P, T =\nT AND A B\n"), data=events)
    assert format_law(model.parameters["PUMP"]) == "lognormal(0.01, 2)"
    second_moment = 1e-4 * math.exp((math.log(2) / 1.645) ** 2)
    assert ftsolve.monte_carlo(model, trials=50_000)[0].mean == pytest.approx(second_moment, rel=0.03)


def test_a_flag_set_holds_for_its_sequence_only(project):
    flagged = PROJECT["SQA"].replace("CD, 0.1", "CD" + "," * 18 + "NO-GRID")
    model = read_file(project(SQA=flagged, CSI="PLANT, NO-GRID =\n^PROBABILITY\nGRID, T\n^CLASS\n^EOS\n"))
    expected = {"TRIP.1": 1 - COOLING, "TRIP.2": (1 - (1 - PUMPS) * 0.9) / 2}
    assert sequence_probabilities(model) == pytest.approx(expected)


def test_a_sequence_without_an_end_state_is_its_own(project):
    model = read_file(project(SQA=PROJECT["SQA"].replace("OK", "")))
    assert [one.end_state for one in read_text(write_text(model, "aralia")[0]).sequences] == ["TRIP.1", "CD"]


def test_what_is_not_applied_is_named(project):
    model = read_file(
        project(SQY="PLANT, TRIP, 2=\nif A then DeleteRoot; endif\n^EOS\n", CSI="PLANT, WINTER =\nA, T\n")
    )
    assert "recovery rules" in model.notices[0].message and "'WINTER'" in model.notes[0].message


@pytest.mark.parametrize(
    ("kind", "old", "new", "cause"),
    [
        ("FTL", "2/3", "2/4", "Plant.FTL:3: gate 'PUMPS' is 2 out of 4"),
        ("FTL", "2/3", "XOR", "Plant.FTL:3: gate 'PUMPS' has the type 'XOR'"),
        ("BEI", "1.000E-01", "1,000E-01", "Plant.BEI:3: "),
        ("BEI", "A, 1", "A, 12", "Plant.BEI:3: 'A' has the unknown calculation type"),
        ("SQL", " .\n^EOS\n", "\n", "is the file complete?"),
        ("ETA", "TRIP, IE", "LEAK, IE", "no .ETA file gives the initiator of event tree 'TRIP'"),
    ],
)
def test_errors(project, kind, old, new, cause):
    assert cause in error_of(read_file, project(**{kind: PROJECT[kind].replace(old, new)}))


LINKED = [pytest.param(entry, marks=needs_unix("symbolic links")) for entry in ("link.FTL", "up\\m.FTL")]


@pytest.mark.parametrize("entry", ["..\\m.FTL", "../m.FTL", "{}/m.FTL", "C:\\m.FTL", *LINKED])
def test_a_list_reaches_nothing_outside_its_folder(tmp_path, entry):
    folder = tmp_path / "project"
    folder.mkdir()
    outside = saved(tmp_path, "m.FTL", FAULT_TREES)
    if not WINDOWS:  # There only some users may make a link.
        (folder / "link.FTL").symlink_to(outside)
        (folder / "up").symlink_to(tmp_path)
    assert "outside the list's folder" in error_of(read_file, saved(folder, "m.MARD", entry.format(tmp_path)))


def test_the_listed_files_count_together(project, monkeypatch):
    monkeypatch.setattr(limits, "FILE_BYTES", len(PROJECT["BEI"]) + 1)
    assert "bytes in the listed files" in error_of(read_file, project())


def test_the_real_plant(corpus):
    model = ftsolve.load(corpus / "models/mhtgr-mard/MHTGR.MARD")
    found = {row.sequence: row.frequency for row in ftsolve.sequences(model)}
    assert len(found) == 241
    with open(corpus / "reference/mhtgr-mard.csv") as file:
        for line in csv.DictReader(file):
            tree, name = line["event_tree"], line["name"]
            ours = found[f"{tree}.{name}"] if tree else ftsolve.probability(model, name)[0].probability
            assert ours == pytest.approx(float(line["exact"]), rel=1e-3, abs=0)
