"""Has Lark compile the grammar. `python -m ftsolve.formats.aralia.lalr_tables` writes `grammar_tables.py`.

The tables come from a private part of Lark. No run imports this module, and a test compares the shipped tables with it.
"""

import re
from pathlib import Path
from typing import Any

from lark import Lark

from ftsolve.formats.aralia.lalr import END, IGNORED, ILLEGAL, Tables
from ftsolve.formats.aralia.lark_parser import STARTS, parser


def compile_grammar() -> Tables:
    """Lark's tables as plain data, numbered the same way on every run."""
    lark = parser()
    table: Any = lark.parser.parser._parse_table
    literals = {each.pattern.value: f"'{each.pattern.value}'" for each in lark.terminals if each.pattern.type == "str"}
    symbols = {each.name: literals.get(each.pattern.value, each.name) for each in lark.terminals} | {"$END": END}

    order = [table.start_states[start] for start in STARTS]
    states = []
    for state in order:  # The list grows as new states are reached.
        row = {}
        for symbol, (action, target) in sorted(table.states[state].items()):
            shifts = action.name == "Shift"
            if shifts and target not in order:
                order.append(target)
            row[str(symbols.get(symbol, symbol))] = order.index(target) if shifts else ~lark.rules.index(target)
        states.append(row)
    starts = {start: (index, order.index(table.end_states[start])) for index, start in enumerate(STARTS)}
    return Tables(_scanner(lark, literals), literals, tuple(map(_rule, lark.rules)), tuple(states), starts)


def _rule(rule: Any) -> tuple[str, int, str | None, tuple[int, ...]]:
    kept = tuple(
        index
        for index, symbol in enumerate(rule.expansion)
        if rule.options.keep_all_tokens or not getattr(symbol, "filter_out", False)
    )
    return str(rule.origin.name), len(rule.expansion), rule.alias and str(rule.alias), kept


def _scanner(lark: Lark, literals: dict[str, str]) -> str:
    """One pattern for every token. Keywords are matched as names, and told from them by `literals`."""
    patterns = sorted((each for each in lark.terminals if each.pattern.type == "re"), key=lambda each: -each.priority)
    ignored = "|".join(each.pattern.to_regexp() for each in patterns if each.name in lark.ignore_tokens)
    signs = sorted((text for text in literals if not text.isalpha()), key=lambda text: (-len(text), text))
    groups = {each.name: each.pattern.to_regexp() for each in patterns if each.name not in lark.ignore_tokens}
    groups |= {IGNORED: ignored, "SIGN": "|".join(map(re.escape, signs)), END: r"\Z", ILLEGAL: "."}
    return " ?(?:" + "|".join(f"(?P<{name}>{pattern})" for name, pattern in groups.items()) + ")"


def module_text() -> str:
    """The source of the module that holds the tables."""
    tables = compile_grammar()
    lines = [
        '"""Made from aralia.lark by `python -m ftsolve.formats.aralia.lalr_tables`. Do not edit."""',
        "",
        "# ruff: noqa",
        "# fmt: off",
        "from typing import Any",
        "",
        "TABLES: Any = (",
        f"    {tables.scanner!a},",
        f"    {tables.literals!r},",
    ]
    packed_states = [" ".join(f"{symbol} {action}" for symbol, action in row.items()) for row in tables.states]
    for rows in (tables.rules, packed_states):
        lines += ["    (", *(f"        {row!r}," for row in rows), "    ),"]
    return "\n".join([*lines, f"    {tables.starts!r},", ")", ""])


if __name__ == "__main__":
    Path(__file__).with_name("grammar_tables.py").write_text(module_text(), "utf-8")
