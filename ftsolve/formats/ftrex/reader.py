"""Reads the flat files that CAFTA writes for FTREX."""

from collections import Counter
from collections.abc import Iterator

from ftsolve.formats.common import checks
from ftsolve.formats.common.definitions import Definitions
from ftsolve.formats.common.numerals import fortran_number
from ftsolve.formats.common.source import Source
from ftsolve.formats.ftrex.names import Speller
from ftsolve.model import Connective, Formula, Model, ModelError, Notice, Place

KEYWORDS = ("ENDTREE", "PROCESS", "IMPORT", "LIMIT")
_NO_VALUE = -1
"""CAFTA writes this for an event that has no probability."""
_IGNORED_COMMANDS = {"MAXSIZE", "MAXORDER", "MODSIZE", "NOPRINT", "PUNCH", "MSPRINT", "MSPUNCH", "STATUS", "DSTATUS"}
"""They limit or print the list of cutsets, and so change no exact result."""

Line = tuple[Place, bool, list[str]]
"""The place, whether it is indented, and the words."""


def read(source: Source) -> Model:
    definitions = Definitions(source)
    model = definitions.model
    lines = _lines(source)
    if ";" in source.text:
        lines = _without_comments(list(lines), definitions)
    gates = _gate_records(lines, definitions)
    tops, values = _commands(lines, model)
    defined = {words[0]: place for place, words in gates if words[0][0] != "-"}
    defined |= {words[1]: place for place, words in values if words[1][0] != "-"}
    speller = Speller(definitions, defined)
    place = Place(source.file)
    unvalued: list[str] = []
    imported: dict[str, list[str]] = {}
    try:
        for place, words in gates:
            definitions.gate(words[0], _formula(words, speller, definitions, place), place)
        for place, words in values:
            if (first := imported.setdefault(name := words[1], words)) is words:
                _import(name, *_value_and_mark(words), definitions, place, unvalued)
            elif _value_and_mark(first) != _value_and_mark(words):
                raise ModelError(f"'{name}' is defined twice, with another value at {model.places[name]}; keep one")
    except ModelError as error:
        raise ModelError(error.message, error.place or place) from None
    model.tops = list(dict.fromkeys(speller.name(top, place) for place, top in tops))
    speller.note_respellings()
    if unvalued:
        message = f"{checks.some_of(unvalued)}: the value -1 is no probability, so these are taken as failed (1)"
        definitions.warn(message, model.places[unvalued[0]])
    return model


def _commands(lines: Iterator[Line], model: Model) -> tuple[list[tuple[Place, str]], list[tuple[Place, list[str]]]]:
    """Reads the commands after ENDTREE. Returns the tops, and the lines of the IMPORT section."""
    tops: list[tuple[Place, str]] = []
    values: list[tuple[Place, list[str]]] = []
    ignored: dict[str, Place] = {}
    section = ""
    for place, indented, words in lines:
        if section == "IMPORT" and len(words) == 2 and words[0][0].isdigit():
            values.append((place, words))
            continue
        keyword, continues = words[0].upper(), section == "PROCESS" and indented
        try:
            if keyword in _IGNORED_COMMANDS and (not continues or words[-1].isdigit()):
                ignored.setdefault(keyword, place)
                continue
            if keyword in KEYWORDS:
                section, words = keyword, words[1:]
            elif not continues and (section != "IMPORT" or keyword[0].isalpha()):
                raise ModelError(f"the command '{checks.shortened(words[0])}' is not supported")
            if section == "PROCESS":
                tops += [(place, word) for word in words]
            elif section == "LIMIT" and len(words) == 1:
                model.cutoff = fortran_number(words[0])
            elif section == "IMPORT" and keyword != section:
                if len(words) not in (2, 3):
                    raise ModelError("a line of IMPORT has a value, a name and, for an initiator, the mark I")
                values.append((place, words))
            elif words or section == "LIMIT":
                raise ModelError(f"{section} takes {'one number' if section == 'LIMIT' else 'nothing on its line'}")
        except ModelError as error:
            raise ModelError(error.message, place) from None
    if ignored:
        message = f"these commands change no exact result, and are not applied: {checks.some_of(ignored)}"
        model.notes.append(Notice(message, next(iter(ignored.values()))))
    return tops, values


def _lines(source: Source) -> Iterator[Line]:
    """Yields the lines that are neither blank nor a comment."""
    for number, line in enumerate(source.text.split("\n"), 1):
        words = line.split()
        if words and not (line[0] == "*" or (words[0][0] == "*" and words[0] != "*")):
            yield Place(source.file, number), line[0].isspace(), words


def _without_comments(lines: list[Line], definitions: Definitions) -> Iterator[Line]:
    """Cuts each line at the `;` that starts a comment.

    A `;` inside a word is part of a name only if one line defines that name, and another has it too.
    """
    counts = Counter(word.removeprefix("-") for _, _, words in lines for word in words if ";" in word.strip(";"))
    leading = (words[index] for _, _, words in lines if len(words) > 1 for index in (0, 1))
    names = {word for word in leading if counts[word] > 1 and word[0] != ";"}
    has_warned = False
    for place, indented, words in lines:
        marked = (index for index, word in enumerate(words) if ";" in word and word.removeprefix("-") not in names)
        if (end := next(marked, None)) is not None:
            last, _, rest = words[end].partition(";")
            if last and rest.strip(";") and not has_warned:
                has_warned, shown = True, checks.shortened(words[end])
                definitions.warn(
                    f"the ';' in '{shown}' starts a comment; if that is meant, put a space before it", place
                )
            words = words[:end] + [last] * bool(last)
        if words:
            yield place, indented, words


def _gate_records(lines: Iterator[Line], definitions: Definitions) -> list[tuple[Place, list[str]]]:
    """Consumes the lines up to ENDTREE. Returns the words of each gate, with its continuation lines joined."""
    records: list[tuple[Place, list[str]]] = []
    for place, indented, words in lines:
        if len(words) == 1 and words[0].upper() == "ENDTREE":
            return records
        if indented and records:
            if len(records[-1][1]) > 1 and ("*" in words or "+" in words):
                raise ModelError("an indented line continues the gate before it, but this one defines a gate", place)
            if len(records[-1][1]) > 1 and len(words) > 3 and words[1].isdigit() and not words[0].isdigit():
                definitions.warn("this line looks like a gate, but is indented: it continues the gate before it", place)
            records[-1][1].extend(words)
        else:
            records.append((place, words))
    # Without the mark, a file cut off in the middle of a gate would give a number.
    end = records[-1][0] if records else Place(definitions.model.source)
    raise ModelError("the gates do not end with ENDTREE; is the file complete?", end)


def _formula(words: list[str], speller: Speller, definitions: Definitions, place: Place) -> Formula:
    if len(words) < 3:
        raise ModelError(f"gate '{words[0]}' needs a type (*, + or a number) and at least one argument")
    name, kind, *inputs = words
    if name[0] == "-":
        raise ModelError(f"the name of gate '{name}' starts with '-', which negates")
    arguments = speller.literals(inputs, place)
    if kind in ("*", "+"):
        return Connective("and" if kind == "*" else "or", arguments)
    if not kind.isdigit():
        raise ModelError(f"the type '{kind}' of gate '{name}' is not supported: only *, + and a number are")
    return definitions.at_least(checks.whole_number(kind, "k"), arguments, place)


def _value_and_mark(words: list[str]) -> tuple[float, str]:
    return fortran_number(words[0]), words[2].upper() if len(words) > 2 else ""


def _import(name: str, value: float, mark: str, definitions: Definitions, place: Place, unvalued: list[str]) -> None:
    if value == _NO_VALUE and not mark:
        definitions.event(name, 1.0, place)
        unvalued.append(name)
    elif not mark:
        definitions.event(name, value, place)
    elif mark == "I":
        definitions.initiator(name, value, place)
    else:
        raise ModelError(f"the mark '{mark}' of '{name}' is not supported: only I, for an initiator, is")
