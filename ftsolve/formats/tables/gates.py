"""The gates of a table: a row for each with its inputs, or a row for each input with its parent."""

import re
from collections.abc import Container, Iterator
from dataclasses import dataclass, field

from ftsolve.formats.common import checks, gate_types
from ftsolve.formats.common.definitions import Definitions
from ftsolve.model import Connective, Formula, ModelError, Notice, Place

_SYNONYMS = {"*": "and", "&": "and", "inhibit": "and", "+": "or", "|": "or", "exclusiveor": "xor"}
_SYNONYMS |= dict.fromkeys(("null", "transfer", "tran", "pass"), "null")
_COUNTS_OF_ONE = ("parity", "exactlyone")
"""The two meanings of an XOR of more than two inputs."""
_VOTES = r"vote|voting|voter|atleast|combination|[kmn](?:/|of|oo|outof)[mn]"
_COUNTED = rf"(?:{_VOTES}|vot|>=|≥)?\(?(\d+)(?:(/|of|oo|outof)(\d+))?\)?(?:{_VOTES})?"
"""A type with a count, such as `2of3` or `1oo2`. Its groups are k, the word between the numbers, and n."""
_MONTHS = ("jan", "feb", "mar", "apr", "may", "jun", "jul", "aug", "sep", "oct", "nov", "dec")
_DATE = rf"thedate\d{{4}}(\d\d)(\d\d)00:00:00|(\d\d?)({'|'.join(_MONTHS)})|({'|'.join(_MONTHS)})(\d\d?)"
_QUOTED = r"'[^']*(?:''[^']*)*'"


def normalised_type(text: str) -> str:
    """The type in lower case, without spaces, punctuation or the word `gate`."""
    return re.sub(r"[\s_'-]", "", text.lower()).removesuffix("gate")


def is_gate_type(text: str) -> bool:
    kind = normalised_type(text)
    return kind in (*gate_types.PLAIN_TYPES, *_SYNONYMS, *_COUNTS_OF_ONE) or bool(
        re.fullmatch(f"{_VOTES}|{_COUNTED}|{_DATE}", kind)
    )


def takes_k(kind: str) -> bool:
    """Whether the type, such as `VOTE`, leaves its number to a column `k`."""
    return bool(re.fullmatch(_VOTES, normalised_type(kind)))


def k_in_type(kind: str) -> str:
    """The 2 of `2/3`, or nothing."""
    counted = re.fullmatch(_COUNTED, normalised_type(kind))
    return counted[1] if counted else ""


def whole_k(text: str) -> str:
    """A cell of the column `k`, where programs write 2 as 2.0."""
    return re.sub(r"[.,]0+$", "", text)


def unquoted(text: str) -> str:
    return text[1:-1].replace("''", "'") if len(text) > 2 and re.fullmatch(_QUOTED, text) else text


@dataclass
class GateRows:
    """What all the rows of one gate say about it."""

    name: str
    place: Place
    type: str = ""
    k: str = ""
    cells: list[list[str]] = field(default_factory=list)
    """The cells of inputs, for each row that has some."""
    children: list[str] = field(default_factory=list)
    """The names of the rows that have it as their parent."""
    one_name_a_cell: bool = False

    def formula(self, known: Container[str], definitions: Definitions) -> Formula:
        name, kind = self.name, normalised_type(self.type)
        gate_types.refuse_dynamic(name, self.type)
        kind = _SYNONYMS.get(kind, kind)
        arguments = self._arguments(known, kind)
        if not arguments:
            raise ModelError(f"gate '{name}' has no inputs")
        if kind == "xor" and len(arguments) > 2:
            message = f"the XOR '{name}' holds when an odd number of its {len(arguments)} inputs do"
            definitions.warn(f"{message}; write PARITY for that, or EXACTLY ONE", self.place)
        if normalised_type(self.type) == "inhibit" and len(arguments) == 1:
            definitions.warn(f"the INHIBIT gate '{name}' has no condition; add it to the inputs", self.place)
        if kind == "exactlyone" and len(arguments) > 2:
            several = checks.negated(definitions.at_least(2, arguments, self.place))
            return Connective("and", (Connective("or", tuple(arguments)), several))
        kind = "xor" if kind in _COUNTS_OF_ONE else kind
        if kind in gate_types.PLAIN_TYPES:
            return gate_types.plain_gate(name, kind, arguments)
        if kind in ("", "null") and len(arguments) == 1:
            return arguments[0]
        if counted := re.fullmatch(_COUNTED, kind + (normalised_type(whole_k(self.k)) if takes_k(kind) else "")):
            k, word, n = counted.groups()
            if word == "oo" or (not word and re.search("[kmn]oo[mn]", kind)):
                return self._architecture(k, n, arguments, definitions)
            return gate_types.vote(name, k, n, arguments, definitions, self.place)
        if k := _vote_from_date(kind, len(arguments)):
            definitions.warn(
                f"a spreadsheet made a date of the type of '{name}', which is read as {k} of {len(arguments)}",
                self.place,
            )
            return definitions.at_least(k, arguments, self.place)
        found = f"the type '{checks.shortened(self.type)}'" if self.type else "no type"
        raise ModelError(f"gate '{name}' has {found}; write AND, OR, NOT, XOR, NAND, NOR or one such as 2 of 3")

    def _architecture(self, m: str, n: str | None, channels: list[Formula], definitions: Definitions) -> Formula:
        """`MooN` in IEC 61508 works while M of its N channels do, so it fails when N - M + 1 of them fail."""
        working, count = checks.whole_number(m, "M"), len(channels)
        if n and checks.whole_number(n, "N") != count:
            raise ModelError(f"gate '{self.name}' is {m}oo{n}, but has {count} inputs")
        if not 1 <= working <= count:
            raise ModelError(f"gate '{self.name}' is {m}oo{count}, but needs from 1 to {count} working channels")
        failed = count - working + 1
        message = (
            f"{m}oo{count} counts working channels, as in IEC 61508: such a gate fails when {failed} of {count} do"
        )
        if all(note.message != message for note in definitions.model.notes):
            definitions.model.notes.append(Notice(message, self.place))
        return definitions.at_least(failed, channels, self.place)

    def _arguments(self, known: Container[str], kind: str) -> list[Formula]:
        rows = [[part for cell in cells for part in self._inputs(cell, known, kind)] for cells in self.cells]
        if all(len(row) == 1 for row in rows) or all(row == rows[0] for row in rows):
            own = [row[0] for row in rows] if all(len(row) == 1 for row in rows) else rows[0]
        else:
            raise ModelError(f"'{self.name}' is defined twice; give a gate one row, or one row for each input")
        listed = set(own)
        return own + [child for child in self.children if child not in listed]

    def _inputs(self, cell: str, known: Container[str], kind: str) -> Iterator[Formula]:
        """The inputs in one cell. A known name may hold spaces or commas, so the longest known text wins."""
        if cell in known:
            yield cell
            return
        pieces = [piece.strip() for piece in re.findall(rf"\s*~?{_QUOTED}\s*(?=[,;\n]|$)|[^,;\n]+", cell)]
        for piece in filter(None, pieces):
            whole = literal_of(piece, known)
            words = re.findall(rf"(?:(?i:not) +)?(?:~?{_QUOTED}(?!\S)|[^\s&|]+)|[&|]", piece)
            operators = [
                word for word in words if word not in known and _SYNONYMS.get(word, word.lower()) in ("and", "or")
            ]
            parts = [literal_of(word, known) for word in words if word not in operators]
            listed = len(pieces) > 1 or self.one_name_a_cell
            if _is_known(whole, known) or (listed and not all(_is_known(part, known) for part in parts)):
                yield whole
                continue
            for operator in operators:
                if _SYNONYMS.get(operator, operator.lower()) != kind and not (operator == "|" and " " not in piece):
                    raise ModelError(
                        f"the inputs of '{self.name}' hold '{operator}'; list only names, with commas between"
                    )
            yield from parts


def literal_of(text: str, known: Container[str]) -> Formula:
    """One input: a name, a negated name or a constant."""
    if text in known:
        return text
    if negation := re.match(r"(?:[~!/¬-] ?|(?i:not) +)(?=[\w'])", text):
        return checks.negated(unquoted(text[negation.end() :]))
    return checks.TRUTHS.get(text.lower(), unquoted(text))


def _is_known(literal: Formula, known: Container[str]) -> bool:
    return isinstance(literal, bool) or (literal if isinstance(literal, str) else literal.arguments[0]) in known


def _vote_from_date(kind: str, inputs: int) -> int:
    """The k of a vote that a spreadsheet turned into a date, or 0. `2/3` becomes 2 March or 3 February."""
    date = re.fullmatch(_DATE, kind)
    parts = (
        [_MONTHS.index(part) + 1 if part in _MONTHS else int(part) for part in date.groups() if part] if date else []
    )
    return min(parts) if parts and max(parts) == inputs else 0
