"""Parsing each distinct gate once gives the document that a plain parser gives, or raises."""

import json
from contextlib import suppress

import pytest

from ftsolve.formats.saphsolve.reader import parsed_once_each

GATES = [{"gateid": number, "gatetype": "or", "eventinput": [number, 7]} for number in (1, 2, 3)]
TREES = [{"gatelist": GATES[:2]}, {"gatelist": None}, {"gatelist": GATES[1:]}]
TEXT = json.dumps({"saphiresolveinput": {"name": 'é {"gateid": 1}', "faulttreelist": TREES}}, ensure_ascii=False)


def test_a_repeated_gate_is_one_object():
    document = parsed_once_each(TEXT)
    first, _, last = document["saphiresolveinput"]["faulttreelist"]
    assert document == json.loads(TEXT) and first["gatelist"][1] is last["gatelist"][0]


@pytest.mark.parametrize("piece", ["", *'{}[]",:0 \\', "0,", '{"gateid":1}', '{"gateid":1},', '"x":{},', '"x":"}",'])
def test_any_one_change_gives_the_same_document_or_raises(piece):
    for text in (TEXT[:at] + piece + TEXT[at + cut :] for at in range(len(TEXT) + 1) for cut in (0, 1, 999)):
        document = None
        with suppress(ValueError, LookupError, TypeError, AttributeError):
            document = parsed_once_each(text)
        assert document is None or document == json.loads(text), text
