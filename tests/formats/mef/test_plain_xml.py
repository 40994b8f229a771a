"""The quick scanner gives expat's tree or nothing."""

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from ftsolve.formats.common.source import Source
from ftsolve.formats.mef.plain_xml import plain_tree
from ftsolve.formats.mef.xml_tree import TEXT, parse_with_expat

NESTING = 6
DOCUMENT = """<!-- a - b
 -->
<opsa-mef xmlns:x='u"rl'>
\t<define-gate
   name = "a>b" role='public' ><label> two
 words </label ><or><x:y.1 name=""/><!----><gate name="g" /></or>
  </define-gate>
</opsa-mef>
"""
PIECES = [*"<>/!-='\"&;]?: \t\n\r\x0b\x00\x7faé1.", "--", "]]>", "&amp;", "<a>", "</a>", "<label/>", ' name="c"', ""]


def scanned(text):
    return plain_tree(text, "f", NESTING, TEXT)


def by_expat(text):
    return parse_with_expat(Source("f", "f", text), NESTING)[0]


def test_a_plain_document_is_scanned():
    assert scanned(DOCUMENT) == by_expat(DOCUMENT)


@pytest.mark.parametrize("piece", PIECES)
def test_any_one_change_gives_the_same_tree_or_none(piece):
    changed = [DOCUMENT[:at] + piece + DOCUMENT[at + cut :] for at in range(len(DOCUMENT) + 1) for cut in (0, 1, 999)]
    assert [text for text in changed if scanned(text) and scanned(text) != by_expat(text)] == []


@settings(max_examples=500, deadline=None, derandomize=True)
@given(st.lists(st.tuples(st.integers(0, len(DOCUMENT)), st.integers(0, 9), st.sampled_from(PIECES)), max_size=3))
def test_so_do_several(changes):
    text = DOCUMENT
    for at, cut, piece in changes:
        text = text[:at] + piece + text[at + cut :]
    assert scanned(text) is None or scanned(text) == by_expat(text)


def test_nesting_past_the_limit_is_left_to_expat():
    deepest, deeper = ("<a>" * depth + "</a>" * depth for depth in (NESTING - 1, NESTING))
    assert scanned(deepest) == by_expat(deepest) and scanned(deeper) is None
