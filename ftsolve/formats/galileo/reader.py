"""Reads a Galileo file."""

import re
from collections.abc import Iterator

from ftsolve.formats.common import checks, gate_types
from ftsolve.formats.common.definitions import Definitions
from ftsolve.formats.common.numerals import fortran_number
from ftsolve.formats.common.source import Source
from ftsolve.model import TIME, Call, Connective, Formula, Law, Model, ModelError, Notice, Place, names_in, usage
from ftsolve.model.dynamics import Dependency, Dynamics, Restriction

_TOKEN = re.compile(
    r'\n|//[^\n]*|/\*(?s:.*?)(?:\*/|\Z)|"[^"\n]*"|[;="]|(?i:vot) *[<>=]=? *\d+|(?i:pand|por)<='
    r'|(?:[^\s;="/]|/(?![/*]))+'
)
_VOTE = re.compile(r"(\d+)of(\d+)|vot(?: *>= *)?(\d+)", re.ASCII)
_PRIORITY = re.compile(r"(pand|por)(?:-incl?|<=|(-excl?|<))?")
_SPARES = ("wsp", "csp", "hsp", "spare")
_WITHOUT_OUTPUT = ("fdep", "pdep", "seq", "mutex")
_NEUTRAL = {"res": 0.0, "cov": 1.0, "repl": 1.0}
"""Attributes that are not supported, with the values at which they change nothing."""
_AGEING = {"phases": "lambda", "shape": "rate", "rate": "shape", "mean": "stddev", "stddev": "mean"}
"""The attributes of the laws whose failure rate changes with age, each with the one that must stand beside it."""


def read(source: Source) -> Model:
    definitions = Definitions(source)
    model, standby = definitions.model, _Standby(definitions)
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
                _event(_name(words[0]), words[1:], definitions, standby, place)
            elif words[1].lower() in _WITHOUT_OUTPUT:
                _dependency_or_restriction(_name(words[0]), words[1].lower(), words[2:], definitions, place)
            else:
                name = _name(words[0])
                definitions.gate(name, _gate(name, words[1], words[2:], definitions, place), place)
                standby.cold += [name] * (words[1].lower() == "csp")
        except ModelError as error:
            raise ModelError(error.message, place) from None
    if not model.tops:
        raise ModelError('there is no statement toplevel "NAME";', Place(source.file))
    if model.dynamics:
        _drop_children_without_output(model, model.dynamics)
    standby.settle()
    return model


class _Standby:
    """The attributes of events that matter only under some gates, which may come later in the file."""

    def __init__(self, definitions: Definitions) -> None:
        self._definitions = definitions
        self.cold: list[str] = []
        """The `csp` gates."""
        self.dormancies: dict[str, float] = {}
        self.inspected: list[str] = []

    def settle(self) -> None:
        model = self._definitions.model
        if self.inspected:
            message = f"'interval' matters only to inspections, and is not used: {checks.some_of(self.inspected)}"
            model.notes.append(Notice(message, model.place_of(self.inspected[0])))
        gates = model.gates.items() if model.dynamics else ()
        spares = {name: gate for name, gate in gates if isinstance(gate, Connective) and gate.operator == "spare"}
        if not spares:
            return
        below = {name: list(names_in(formula)) for name, formula in model.gates.items()}
        cold = usage.reachable((child for name in self.cold for child in below[name]), below)
        standbys = usage.reachable((child for name in spares for child in below[name][1:]), below)
        for name in (
            name for name in model.places.copy() if name in self.dormancies or name in cold and name not in below
        ):
            self._definitions.standby_datum("dormancy", name, self.dormancies.get(name, 0.0), model.place_of(name))
        unstated = [name for name in model.events if name in standbys and name not in self.dormancies]
        if unstated:
            message = f"without 'dorm' a spare is cold under csp, and else hot: {checks.some_of(unstated)}"
            model.notes.append(Notice(message, model.place_of(unstated[0])))


def _dependency_or_restriction(name: str, kind: str, words: list[str], definitions: Definitions, place: Place) -> None:
    probability = None
    if kind == "pdep":
        if words[:1] != ["="] or len(words) < 2:
            raise ModelError(f"'{name}' needs its probability, as in pdep=0.2")
        probability, words = fortran_number(words[1].strip('"')), words[2:]
    names = _inputs(name, words)
    if kind in ("seq", "mutex"):
        return definitions.restriction(Restriction(name, "seq" if kind == "seq" else "mutex", tuple(names)), place)
    if len(names) < 2:
        raise ModelError(f"'{name}' needs a trigger and at least one dependent")
    return definitions.dependency(Dependency(name, names[0], tuple(names[1:]), probability), place)


def _drop_children_without_output(model: Model, dynamics: Dynamics) -> None:
    """Files hang dependencies and restrictions under gates only to connect them to the tree."""
    silent = set(dynamics.statements())
    for name in sorted(silent.intersection((*model.tops, *dynamics.names()))):
        raise ModelError(f"'{name}' has no output, so it cannot be a top, a trigger or a member", model.place_of(name))
    for name, gate in model.gates.items():
        if isinstance(gate, Connective) and not silent.isdisjoint(gate.arguments):
            kept = tuple(child for child in gate.arguments if child not in silent)
            if len(kept) < max(gate.k, 1):
                raise ModelError(f"gate '{name}' has too few inputs that have an output", model.place_of(name))
            model.gates[name] = gate._replace(arguments=kept)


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


def _gate(name: str, word: str, inputs: list[str], definitions: Definitions, place: Place) -> Formula:
    kind = word.lower()
    if counted := _VOTE.fullmatch(kind):
        return gate_types.vote(name, counted[1] or counted[3], counted[2], _inputs(name, inputs), definitions, place)
    if kind in ("and", "or"):
        return gate_types.plain_gate(name, kind, _inputs(name, inputs))
    if priority := _PRIORITY.fullmatch(kind):
        return definitions.dynamic_gate(priority[1], _inputs(name, inputs), bool(priority[2]))
    if kind in _SPARES:
        return definitions.dynamic_gate("spare", _inputs(name, inputs))
    if re.fullmatch(r"\d*insp[\d.]*|rep\d.*|ru(?:_\w+)?", kind):
        raise ModelError(
            f"'{name}' is an inspection or a repair unit ({checks.shortened(word)}), which ties the repairs of its "
            "events together; only a repair rate of each event's own is supported"
        )
    raise ModelError(
        f"the type {checks.shortened(word)} of '{name}' is not supported: and, or, 2of3, vot2, pand, por, "
        f"{', '.join(_SPARES)}, {', '.join(_WITHOUT_OUTPUT[:-1])} and mutex are"
    )


def _inputs(name: str, words: list[str]) -> list[str]:
    if not words:
        raise ModelError(f"gate '{name}' has no inputs")
    for word in words if words[0][0] == '"' else ():
        if word.lower() in (*_SPARES, *_WITHOUT_OUTPUT) or _PRIORITY.fullmatch(word.lower()):
            raise ModelError(f"{word} is no name; is a ';' missing?")
    return list(map(_name, words))


def _event(name: str, words: list[str], definitions: Definitions, standby: _Standby, place: Place) -> None:
    """Define an event from its attributes, which `words` holds as `key`, `=`, `value` in turn."""
    if len(words) % 3 or set(words[1::3]) != {"="}:
        raise ModelError(f"the attributes of '{name}' are not all of the form lambda=1e-3; is a ';' missing?")
    given: dict[str, float] = {}
    for key, text in zip(map(str.lower, words[::3]), words[2::3], strict=True):
        if key not in ("prob", "lambda", "repair", "dorm", "interval", *_NEUTRAL, *_AGEING):
            raise ModelError(f"the attribute '{checks.shortened(key)}' of '{name}' is not supported")
        if key in given:
            raise ModelError(f"'{name}' has '{key}' twice")
        given[key] = fortran_number(text.strip('"'))
        if given[key] < 0 and key != "mean":
            raise ModelError(f"'{key}' of '{name}' is negative")
        if given[key] != _NEUTRAL.get(key, given[key]):
            raise ModelError(f"the attribute '{key}' of '{name}' is supported only with the value {_NEUTRAL[key]:g}")
    if "dorm" in given:
        standby.dormancies[name] = given.pop("dorm")
    standby.inspected += [name] * bool(given.pop("interval", 0))
    if given.get("phases") == 1:
        del given["phases"]
    if given.keys() & _AGEING:
        if mending := given.pop("repair", 0):
            definitions.standby_datum("repair", name, mending, place)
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
    if others := [other for other in given if given[other] and other not in (key, _AGEING[key], *_NEUTRAL)]:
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
