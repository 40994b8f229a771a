import pytest
from format_helpers import error_of, gate, refs, refusal, xml

from ftsolve.formats import TARGETS, read_file, read_text, write_text
from ftsolve.formats.common import limits


@pytest.mark.parametrize(
    "text",
    [
        "g := " + "-" * 5000 + "a;",
        "g := " + "(a & " * 5000 + "b" + ")" * 5000,
        "p(a) = 1" + " + 1 - 1" * 5000,
        xml(gate("g", "<not>" * 5000 + refs("a") + "</not>" * 5000)),
        xml(gate("g", '<cardinality min="1" max="1">' * 40 + refs("ab") + f"{refs('c')}</cardinality>" * 40)),
        "g := @(1500, [" + ", ".join(f"e{n}" for n in range(3000)) + "]);",
        "ccf c = mgl([" + ", ".join(f"e{n}" for n in range(20)) + "]" + ", 0.1" * 20 + ");",
    ],
    ids=["negations", "formula", "law", "xml", "cardinality", "vote", "common cause"],
)
def test_beyond_a_limit(text):
    assert "the limit is" in refusal(text)


def test_deep_json():
    assert "nested too deeply" in refusal('{"saphiresolveinput":' * 100_000)


def test_transfers_that_multiply(monkeypatch):
    monkeypatch.setattr(limits, "EVENT_TREE_STEPS", 10_000)
    trees = "".join(f"tree t{n} {{ a: x -> tree t{n + 1}; b: -x -> tree t{n + 1}; }}" for n in range(60))
    assert "the limit is 10,000" in refusal(f"initiator t0; {trees} tree t60 {{ end: -> ok; }}")


def test_file_size(tmp_path):
    with open(tmp_path / "big.dag", "wb") as file:
        file.truncate(limits.FILE_BYTES + 1)
    assert "the limit is 100,000,000" in error_of(read_file, tmp_path / "big.dag")


@pytest.mark.parametrize("target", TARGETS)
def test_nesting_just_below_the_limit(target):
    depth = limits.NESTING - 10
    model = read_text("g := " + "(a & " * depth + "b" + ")" * depth)
    assert "g" in read_text(write_text(model, target)[0]).gates


@pytest.mark.parametrize("target", TARGETS)
def test_long_chains_and_wide_gates(target):
    size = 5000
    chain = "".join(f"g{n} := (g{n + 1} & e{n});\n" for n in range(size))
    model = read_text(chain + "wide := " + " | ".join(f"e{n}" for n in range(size)) + "; tops wide;")
    assert read_text(write_text(model, target)[0]).gates == model.gates
