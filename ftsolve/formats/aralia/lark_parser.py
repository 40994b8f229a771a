"""Parses native text with Lark, which finds and describes the syntax errors.

Importing Lark takes longer than solving most trees, so only text that the ready-made tables do not accept comes here.
"""

from functools import cache
from pathlib import Path
from typing import Any

from lark import Lark, Token, UnexpectedInput, UnexpectedToken
from lark.visitors import Transformer_NonRecursive

from ftsolve.formats.aralia import lalr
from ftsolve.formats.aralia.slips import advice_for
from ftsolve.formats.common.checks import shortened
from ftsolve.formats.common.source import line_at
from ftsolve.model import ModelError

STARTS = ("model", "formula", "law")
_EXPECTED = {"NAME": "a name", "NUMBER": "a number"}
_EXPECTED |= {sign: f"'{sign}'" for sign in (":=", "=", "&", "|", ",", ")", "]", "->", "}", ";")}
"""The tokens that a message offers first. Each keyword can also be a name, so a full list would be too long."""


@cache
def parser() -> Lark:
    package = Path(__file__).parents[2]
    # The folder is inside the installed package, and beside the package in a checkout.
    folder = package / "grammars" if (package / "grammars").is_dir() else package.parent / "grammars"
    grammar = (folder / "aralia.lark").read_text("utf-8")
    return Lark(
        grammar, parser="lalr", lexer="basic", start=list(STARTS), maybe_placeholders=False, propagate_positions=True
    )


def parse(start: str, text: str, reader: object, file: str, offset: int = 0) -> Any:
    """As `lalr.parse`, for the text from `offset` on. The reader has already been given the statements before it."""
    try:
        tree = parser().parse(text[offset:], start)
    except UnexpectedInput as error:
        is_at_end = isinstance(error, UnexpectedToken) and error.token.type == "$END"
        position = len(text.rstrip()) if is_at_end else offset + (error.pos_in_stream or 0)
        message = f"syntax error: {_describe(error, text, offset, position)}"
        raise ModelError(message, lalr.place_in(file, line_at(text, position), start)) from None
    rules = _Rules(reader, line_at(text, offset))
    try:
        return rules.transform(tree)
    except ModelError as error:
        raise ModelError(error.message, error.place or lalr.place_in(file, rules.line, start)) from None


class _Rules(Transformer_NonRecursive[Token, Any]):
    """Calls the reader's method for each node of Lark's tree that has an alias in the grammar."""

    def __init__(self, reader: object, first_line: int) -> None:
        super().__init__(visit_tokens=False)
        self._reader, self._first_line, self.line = reader, first_line, first_line

    def __default__(self, rule: str, children: list[Any], position: Any) -> Any:
        values = [str(child) if isinstance(child, Token) else child for child in children]
        if not hasattr(self._reader, rule):  # A rule without an alias passes its only value on.
            return values[0] if values else None
        self.line = self.line if position.empty else self._first_line + position.line - 1
        return getattr(self._reader, rule)(self.line, *values)


def _describe(error: UnexpectedInput, text: str, statement: int, position: int) -> str:
    """What Lark found at `position`, and how to mend it. The faulty statement starts at `statement`."""
    expected: set[str] = set()
    if isinstance(error, UnexpectedToken):
        terminals = [terminal for terminal in parser().terminals if terminal.name in error.accepts]
        expected = {
            terminal.pattern.value if terminal.pattern.type == "str" else terminal.name for terminal in terminals
        }
        found = "end of the text" if error.token.type == "$END" else f"'{shortened(error.token.splitlines()[0])}'"
        default = _list_expected(expected)
    else:
        found, default = f"character {text[position]!r}", "a name that holds it goes in plain quotes ('...')"
    before = text[max(0, position - 200) : position].rstrip().rpartition("\n")[2].strip()[-40:]
    advice = advice_for(text, statement, position, expected) or default
    return f"unexpected {found}" + f" after '{before}'" * bool(before) + f"; {advice}" * bool(advice)


def _list_expected(expected: set[str]) -> str:
    wanted = [words for token, words in _EXPECTED.items() if token in expected]
    wanted = wanted or [f"'{token}'" for token in sorted(expected)]
    if wanted == ["':='"]:
        return "expected ':=', or an operator before that name"
    return f"expected {' or '.join(wanted)}" if 0 < len(wanted) <= 4 else ""
