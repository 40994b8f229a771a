import io
import sys

import pytest
from format_helpers import error_of, event, saved, xml
from format_samples import SAMPLES

from ftsolve.formats import FORMATS, load, read_file, read_text
from ftsolve.model import Call

MODEL = """
top := g | a | h;  g := b & inner;  inner := c | m1;
p(a) = 0.1;  param rate = 1;  s(h) = false;  initiator trip;
ccf pumps = beta_factor([m1, m2], 0.01, 0.1);
"""


@pytest.fixture
def path(tmp_path):
    return saved(tmp_path, "plant.dag", MODEL)


@pytest.mark.parametrize("format", FORMATS)
@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16", "utf-16-le", "utf-16-be", "utf-32"])
@pytest.mark.parametrize("line_end", ["\r\n", "\r"])
def test_encodings_and_line_ends(tmp_path, format, encoding, line_end):
    file = saved(tmp_path, "m", SAMPLES[format].replace("\n", line_end).encode(encoding))
    model, clean = read_file(file), read_text(SAMPLES[format], str(file), format)
    model.name = clean.name
    assert model == clean


def test_windows_1252_is_read_with_a_warning(tmp_path):
    model = read_file(saved(tmp_path, "m.dag", "g := a;\nh := cœur;".encode("cp1252")))
    assert (model.gates["h"], model.notices[0].place.line) == ("cœur", 2)


def test_xml_may_declare_its_encoding(tmp_path):
    text = '\n<?xml version="1.0" encoding="koi8-r"?>' + xml(event("насос", 0.5))
    model = read_file(saved(tmp_path, "m.xml", text.encode("koi8-r")))
    assert (model.events, model.places["насос"].line, model.notices) == ({"насос": 0.5}, 3, [])


def test_unreadable_files(tmp_path):
    assert "No such file" in error_of(read_file, tmp_path / "gone.dag")
    assert "cannot read" in error_of(read_file, tmp_path)
    assert "m:2: this line is not UTF-8" in error_of(read_file, saved(tmp_path, "m", "g := é\n".encode() + b"\xe9 "))
    assert "not a text file" in error_of(read_file, saved(tmp_path, "m", bytes(range(100))))


def test_names_of_file_and_standard_input(path, monkeypatch):
    monkeypatch.setattr(sys, "stdin", io.TextIOWrapper(io.BytesIO(MODEL.encode())))
    assert (read_file(path).name, read_file(path).source) == ("plant", str(path))
    assert read_file("-").gates == read_file(path).gates


def test_a_later_file_wins(path, tmp_path):
    table = saved(tmp_path, "t.csv", "event,probability\na,0.2\nb,0.2\nlate,0.2")
    other = saved(tmp_path, "o.xml", xml(event("a", 0.3), event("h", 0.3)))
    logic = saved(tmp_path, "l.dag", "c := late; time = 5;")
    assert load(path, data=[table, other, logic]).events == {"a": 0.3, "b": 0.2, "late": 0.2}
    model = load(path, data=[logic, other, table])
    assert (model.events["a"], model.houses, model.mission_time, model.notices) == (0.2, load(path).houses, 5, [])


def test_data_that_replaces_a_gate_is_warned_about(path, tmp_path):
    model = load(path, data=[saved(tmp_path, "d.dag", "p(g) = 0.5;")])
    assert ("g" in model.gates, model.tops) == (False, ["top"])
    assert "replaces the gate 'g'" in model.notices[0].message


def test_default_goes_to_events_without_data_only(path):
    assert load(path).events == {"a": 0.1}
    assert load(path, default_prob=0.5).events == {"a": 0.1, "b": 0.5, "c": 0.5}
    assert load(path, default_prob="lognormal(1e-3, 3)").events["b"] == Call("lognormal", (0.001, 3))
    assert error_of(load, path, default_prob="2").startswith("--default-prob: ")


def test_settings(path):
    model = load(path, settings={"a": "true", "b": 0.25, "h": "0.5", "rate": "2", "trip": 3, "pumps": 0.5, "m1": False})
    assert (model.houses, model.events) == ({"a": True, "m1": False}, {"b": 0.25, "h": 0.5})
    assert (model.parameters, model.initiators) == ({"rate": 2}, {"trip": 3})
    assert model.common_causes[0][2:4] == (("m1*", "m2"), 0.5)


def test_fixing_a_gate_makes_no_new_top(path):
    model = load(path, settings={"g": False})
    assert (model.houses["g"], model.tops) == (False, ["top"])


@pytest.mark.parametrize(
    ("settings", "cause"),
    [
        ({"iner": True}, "did you mean 'inner'?"),
        ({"g": 0.5}, "is a gate"),
        ({"a": "1.5"}, "outside [0, 1]"),
        ({"m1": 0.5}, "set 'pumps' instead"),
        ({"trip": True}, "takes a frequency"),
    ],
)
def test_bad_settings(path, settings, cause):
    message = error_of(load, path, settings=settings)
    assert message.startswith("--set") and cause in message


def test_an_event_and_a_parameter_of_one_name(tmp_path):
    path = saved(tmp_path, "m.dag", "param x = 0.1; p(x) = x;")
    assert "both an event and a parameter" in error_of(load, path, settings={"x": 0.5})
    model = load(path, settings={"param x": 0.2, "p(x)": 0.3})
    assert (model.parameters, model.events) == ({"x": 0.2}, {"x": 0.3})


def test_a_data_file_with_a_mistyped_event_is_warned_of(tmp_path):
    (tmp_path / "m.dag").write_text("top := pump | valve; p(pump) = 0.1; p(valve) = 0.2; p(spare) = 0.3;")
    (tmp_path / "d.dag").write_text("p(spare) = 0.4;\np(valve) = 0.5;\np(pumpp) = 0.6;")
    model = load(tmp_path / "m.dag", data=[tmp_path / "d.dag"])
    [notice] = model.unused.values()
    assert notice in model.notices and notice.place.line == 3 and "did you mean 'pump'" in notice.message


@pytest.mark.parametrize(
    ("separator", "rate", "doubted"), [(";", "1e-6", True), (";", "1.5e-6", False), (",", "1e-6", False)]
)
def test_a_point_that_may_group_thousands_is_warned_of(tmp_path, separator, rate, doubted):
    (tmp_path / "m.dag").write_text("top := pump;")
    (tmp_path / "d.csv").write_text(f"event|rate|test interval\npump|{rate}|8.760\n".replace("|", separator))
    model = load(tmp_path / "m.dag", data=[tmp_path / "d.csv"])
    assert any("may be 8760" in notice.message for notice in model.notices) == doubted
