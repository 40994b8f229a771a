"""Habits from other languages that go wrong in the native format, and what to tell the user about each."""

import re
from collections.abc import Collection, Iterator

from ftsolve.formats.common.source import line_at
from ftsolve.model import Model, Notice, Place, usage
from ftsolve.model.units import UNIT_IN_LAW, looks_like_unit

INCLUDE = r"(?i)[#%@\\]?(?:include|import|input|load|require|source|use)(?: *\(? *['\"<]| +\S+\.[a-z])"
"""The start of a line that asks for another file."""
_HASH_IS_XOR = "'#' means xor, and a comment is written // ... or /* ... */"
_QUOTED_OR_COMMENT = r"'[^'\n]*'|\"[^\"\n]*\"|/\*(?s:.*?)\*/|//[^\n]*"

_SLIPS = (
    (r"¶/\*|/¶\*", "", "this comment is never closed with '*/'"),
    (r"¶(?:'[^'\n]*|\"[^\"\n]*)$", "", "this quoted name is not closed on its line"),
    (r"(?:\A|[\n;]) *¶(?:%|--)", "", "a comment is written // ... or /* ... */"),
    (r"&¶&|\|¶\|", "", "and is one &, and or is one |"),
    (r"¶∧|¶∨|¶¬|¶·", "", "and is written &, or is written |, and not is written -"),
    (r"\buse [^\n;]*\([^\n;]*¶[&|#@~]", "", "an argument is a name, a number or a law; make the formula a gate"),
    (r"\bP ?¶\(", "", "a probability is written p(name) = law, with a small p"),
    (r"\bp\([^()]*\) *¶:=", "", "a probability is written p(name) = law"),
    (r"¶!", "", "not is written -"),
    (r"¶%", "", "write 5% as 0.05"),
    (r"\d¶,\d", "", "write numbers with a decimal point"),
    (r"\w¶[-/]\w", "", "a name that holds this sign goes in quotes"),
    (r"¶[+*]", "|", "or is written |, and and is written &"),
    (r"¶\^", "|", "xor is written #"),
    (r"¶(?:=|:|<-)", ":=", "a gate is written name := formula, and a probability p(name) = law"),
)
"""A pattern in which ¶ marks the error, a token that the parser must have expected there, and the advice."""

_FOREIGN_LOGIC = (
    (r"\b(\d+)(?:oo|of|outof)\d+ *¶", r"a vote is written @(\1, [a, b, c])"),
    (r"\b(?:at_?least|vot(?:e|ing)?|k(?:oo|of)n|k_of_n) *¶\( *(\d+)", r"a vote is written @(\1, [a, b, c])"),
    (r":= *\(?¶?(\d+) *(?:/|of|out of) *\d+ *\(", r"a vote is written @(\1, [a, b, c])"),
    *(
        (rf"(?:¶{word}\b|\b{word} *¶|\b{word} +[\w.]+\s*¶)", f"{word.upper()} is written {form}")
        for word, form in {
            "and": "a & b",
            "or": "a | b",
            "not": "-a",
            "xor": "a # b",
            "nand": "-(a & b)",
            "nor": "-(a | b)",
            "inhibit": "a & condition",
        }.items()
    ),
)
"""A pattern in which ¶ marks the error, and the advice, which may hold the pattern's groups."""


def advice_for(text: str, statement: int, position: int, expected: Collection[str]) -> str:
    """How to mend the syntax error at `position`, if it is a known slip. Its statement starts at `statement`."""
    before, ahead = text[max(0, position - 200) : position], text[position : position + 200].partition("\n")[0]
    if re.match(INCLUDE, text[statement : statement + 200].lstrip()) and "=" not in text[statement:position]:
        return "another file is read with include 'name.dag'; or with --data"
    # Without semicolons, the last word of a line may be taken as the start of the next statement.
    lines = text[text.rfind("\n", 0, statement) + 1 : position] + ahead
    if any(start <= len(lines) - len(ahead) for start, _ in _open_hashes(lines)):
        return _HASH_IS_XOR
    # A word for an operator is taken as the name of the next gate, so the error shows at it or up to one word later.
    for pattern, advice in _FOREIGN_LOGIC:
        if found := re.search(pattern, f"{before}¶{ahead}", re.IGNORECASE):
            return found.expand(advice)
    # The unit is the unexpected word, or the word before it, which was taken as the name of a gate.
    unit = re.search(r"(?:\d\.? ?¶ ?|\d (?=\w+\s*¶)|time *= *¶(?=\d))([\w.]+)", f"{before}¶{ahead}")
    if unit and (unit[1] == "per" or looks_like_unit(unit[1], after_number=True)):
        return UNIT_IN_LAW
    for pattern, token, advice in _SLIPS:
        if (not token or token in expected) and re.search(pattern, f"{before}¶{ahead}"):
            return advice
    return ""


def hashes_like_comments(text: str, model: Model, file: str) -> Iterator[Notice]:
    """Warns of each `#` that the parser read as xor, though it was more likely meant to start a comment."""
    hashes = list(_open_hashes(text))
    defined = usage.defined_names(model) if hashes else set()
    line, counted = 1, 0
    for start, rest in hashes:
        before = text[text.rfind("\n", 0, start) + 1 : start]
        is_set_apart = not before.strip() or before.endswith(("  ", "\t"))
        # In `g := a # b` both events may get their data from another file.
        first = re.fullmatch(r".*:= *([\w.]+) ?", before)
        is_plain_xor = first and first[1] not in defined and re.fullmatch(r"[\w.# ]+", rest)
        is_undefined = not defined.issuperset(re.findall(r"\w[\w.]*", rest))
        if is_set_apart or (is_undefined and not is_plain_xor):
            line, counted = line + line_at(text[counted:start], start) - 1, start
            advice = "if xor is meant, end the line with ';' or put the formula in brackets"
            yield Notice(f"{_HASH_IS_XOR}; {advice}", Place(file, line))


def _open_hashes(text: str) -> Iterator[tuple[int, str]]:
    """The offset of each line's first `#` and the text after it, unless a `;` or a closing bracket follows."""
    for found in re.finditer(rf"{_QUOTED_OR_COMMENT}|#(?=([^\n]*))(?:[^\n/]|/(?!\*))*", text):
        if found[0][0] == "#":
            rest = re.sub(_QUOTED_OR_COMMENT, "", found[1])
            if ";" not in rest and rest.count(")") + rest.count("]") <= rest.count("(") + rest.count("["):
                yield found.start(), rest
