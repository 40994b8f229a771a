"""Reads the static gates and the events of a Galileo file."""

import re
from collections.abc import Iterator

from ftsolve.formats.common import checks, gate_types
from ftsolve.formats.common.definitions import Definitions
from ftsolve.formats.common.numerals import fortran_number
from ftsolve.formats.common.source import Source
from ftsolve.model import TIME, Call, Formula, Law, Model, ModelError, Place

_TOKEN = re.compile(
    r'\n|//[^\n]*|/\*(?s:.*?)(?:\*/|\Z)|"[^"\n]*"|[;="]|(?i:vot) *[<>=]=? *\d+|(?:[^\s;="/]|/(?![/*]))+'
)
_VOTE = re.compile(r"(\d+)of(\d+)|vot(?: *>= *)?(\d+)", re.ASCII)
_NEUTRAL = {"res": 0.0, "cov": 1.0, "repl": 1.0}
"""Attributes that are not supported, with the values at which they change nothing."""
_AGEING = {"phases": "lambda", "shape": "rate", "rate": "shape", "mean": "stddev", "stddev": "mean"}
"""The attributes of the laws whose failure rate changes with age, each with the one that must stand beside it."""


def read(source: Source) -> Model:
    definitions = Definitions(source)
    model = definitions.model
    for place, words in _statements(source):
        try:
            if words[0].lower() == "toplevel":
                if len(words) != 2 or model.tops:
                    raise ModelError("there is one toplevel, with one name and then ';'")
                model.tops = [_name(words[1])]
            elif words[0].lower() == "param" and len(words) == 2:
                raise ModelError(f"the parameter {words[1]} has no value; write numbers in its place")
            elif len(words) == 1:
                definitions.event_without_data(_name(words[0]), place)
            elif words[2:3] == ["="] and not words[1].lower().endswith("dep"):
                _event(_name(words[0]), words[1:], definitions, place)
            else:
                name = _name(words[0])
                definitions.gate(name, _gate(name, words[1], words[2:], definitions, place), place)
        except ModelError as error:
            raise ModelError(error.message, place) from None
    if not model.tops:
        raise ModelError('there is no statement toplevel "NAME";', Place(source.file))
    return model


def _statements(source: Source) -> Iterator[tuple[Place, list[str]]]:
    """The place and the words of each statement, without comments."""
    words: list[str] = []
    line = first = 1
    for token in _TOKEN.findall(source.text):
        if token == "\n":
            line += 1
        elif token == ";":
            if words:
                yield Place(source.file, first), words
            words = []
        elif token == '"' or (token.startswith("/*") and not token[2:].endswith("*/")):
            raise ModelError("this quote or comment is never closed", Place(source.file, line))
        elif token.startswith(("//", "/*")):
            line += token.count("\n")
        else:
            first = first if words else line
            words.append(token)
    if words and "=" not in words and words[0].lower() != "toplevel":
        # A file that is cut off in the middle of a gate would otherwise give a wrong result.
        raise ModelError("this statement does not end with ';'; is the file complete?", Place(source.file, first))
    if words:
        yield Place(source.file, first), words


def _name(word: str) -> str:
    if word[0] == '"' and len(word) > 2:
        return word[1:-1]
    if word[0] in '"=' or word.lower() in ("and", "or", "toplevel") or _VOTE.fullmatch(word):
        raise ModelError(f"{word} is no name; is a ';' missing?")
    return word


def _gate(name: str, kind: str, inputs: list[str], definitions: Definitions, place: Place) -> Formula:
    gate_types.refuse_dynamic(name, kind)
    counted = _VOTE.fullmatch(kind.lower())
    if not counted and kind.lower() not in ("and", "or"):
        raise ModelError(f"the type {checks.shortened(kind)} of '{name}' is not supported: and, or, 2of3 and vot2 are")
    if not inputs:
        raise ModelError(f"gate '{name}' has no inputs")
    if inputs and inputs[0][0] == '"':
        for word in inputs:
            gate_types.refuse_dynamic(name, word if word[0] != '"' else "")
    arguments = list(map(_name, inputs))
    if counted:
        return gate_types.vote(name, counted[1] or counted[3], counted[2], arguments, definitions, place)
    return gate_types.plain_gate(name, kind.lower(), arguments)


def _event(name: str, words: list[str], definitions: Definitions, place: Place) -> None:
    """Define an event from its attributes, which `words` holds as `key`, `=`, `value` in turn."""
    if len(words) % 3 or set(words[1::3]) != {"="}:
        raise ModelError(f"the attributes of '{name}' are not all of the form lambda=1e-3; is a ';' missing?")
    given: dict[str, float] = {}
    for key, text in zip(map(str.lower, words[::3]), words[2::3], strict=True):
        if key not in ("prob", "lambda", "repair", "dorm", *_NEUTRAL, *_AGEING):
            raise ModelError(f"the attribute '{checks.shortened(key)}' of '{name}' is not supported")
        if key in given:
            raise ModelError(f"'{name}' has '{key}' twice")
        given[key] = fortran_number(text.strip('"'))
        if given[key] < 0 and key != "mean":
            raise ModelError(f"'{key}' of '{name}' is negative")
        if given[key] != _NEUTRAL.get(key, given[key]):
            raise ModelError(f"the attribute '{key}' of '{name}' is supported only with the value {_NEUTRAL[key]:g}")
    # `dorm` is not used: dormancy matters only under a spare gate, and those are refused.
    if given.get("phases") == 1:
        del given["phases"]
    if given.keys() & _AGEING:
        return definitions.event(name, _ageing_law(name, given, definitions, place), place)
    rate, probability, repair = given.get("lambda"), given.get("prob"), given.get("repair")
    law: Law
    if rate and probability not in (None, 1):
        raise ModelError(f"'{name}' has both prob and lambda, which tools read differently; keep one")
    if rate:
        law = Call("glm", (0.0, rate, repair, TIME)) if repair else Call("exponential", (rate, TIME))
    elif probability is None and rate is None:
        return definitions.event_without_data(name, place)
    elif repair and probability:
        raise ModelError(f"'{name}' has a repair rate but no failure rate")
    else:
        law = probability or 0.0
    return definitions.event(name, law, place)


def _ageing_law(name: str, given: dict[str, float], definitions: Definitions, place: Place) -> Call:
    """An Erlang, Weibull or lognormal life, with the meaning that Storm gives to the attributes."""
    key = next(key for key in _AGEING if key in given)
    if _AGEING[key] not in given:
        raise ModelError(f"'{name}' has '{key}' without '{_AGEING[key]}'")
    if others := [other for other in given if given[other] and other not in (key, _AGEING[key], "dorm", *_NEUTRAL)]:
        raise ModelError(f"'{name}' has both '{key}' and '{others[0]}', which do not go together")
    if key == "phases":
        if given[key] < 1 or given[key] % 1:
            raise ModelError(f"'phases' of '{name}' must be a whole number, 1 or more")
        return Call("erlang", (given[key], given["lambda"], TIME))
    if key == "shape":
        doubt = "'rate' is taken as the scale of the Weibull law, as in Storm; other tools take 1 / scale"
        definitions.warn(f"'{name}': {doubt}", place)
        return Call("weibull", (given["rate"], given["shape"], 0.0, TIME))
    doubt = "'mean' and 'stddev' are taken as those of the logarithm of a lognormal life, as in Storm"
    definitions.warn(f"'{name}': {doubt}", place)
    return Call("lognormal_life", (given["mean"], given["stddev"], TIME))
