"""Reads the JSON that SAPHIRE exports for its solver, SAPHSOLVE."""

import json
import math
from contextlib import suppress
from typing import Any, TypeAlias

import orjson

from ftsolve.formats.common import checks
from ftsolve.formats.common.definitions import Definitions
from ftsolve.formats.common.numerals import fortran_number
from ftsolve.formats.common.rewriting import leave_out
from ftsolve.formats.common.source import Source
from ftsolve.formats.saphsolve.entries import add_plain_events, by_id, name_of
from ftsolve.formats.saphsolve.gates import add_fault_trees, uses_event, whole, with_numbers
from ftsolve.formats.saphsolve.repeats import without_repeats
from ftsolve.model import Formula, Model, ModelError, Path, Place, Sequence, Step
from ftsolve.model.model import ProcessFlag

Json: TypeAlias = dict[str, Any]

END_STATE = "CD"
"""The files name no end state; SAPHIRE exports the sequences that end in core damage."""

_CONSTANTS = {"<TRUE>": True, "<FALSE>": False}
_PASS = "<PASS>"
# An entry in a sequence's logic holds the number of a fault tree in its low bits, and flags above them.
_TREE_BITS = (1 << 18) - 1
_SUCCESS_BIT = 1 << 31
_KNOWN_BITS = _TREE_BITS | 1 << 18 | _SUCCESS_BIT


def read(source: Source) -> Model:
    place = Place(source.file)
    try:
        document = _parsed(source.text)
    except json.JSONDecodeError as error:
        raise ModelError(f"bad JSON: {error.msg}", Place(source.file, error.lineno)) from None
    except (RecursionError, ValueError):
        raise ModelError("bad JSON: it is nested too deeply, or holds an endless number", place) from None
    # Checking each field's type beforehand would double the time, so a wrong one is caught where it is used.
    try:
        root = document["saphiresolveinput"]
        with suppress(TypeError, ModelError):  # Few files need their gates tidied, and that is slow.
            return _model(root, Definitions(source), place)
        for tree in root["faulttreelist"]:
            tree["gatelist"] = [with_numbers(gate) for gate in tree.get("gatelist") or () if gate]
        return _model(root, Definitions(source), place)
    except KeyError as error:
        raise ModelError(f"not a complete SAPHSOLVE file: the field {error} is missing", place) from None
    except (TypeError, ValueError, AttributeError, OverflowError, RecursionError) as error:
        raise ModelError(f"not a valid SAPHSOLVE file: a field has the wrong type ({error})", place) from None
    except ModelError as error:
        raise ModelError(error.message, place) from None


def _parsed(text: str) -> Any:
    """Parses with orjson, which is twice as fast, and else with `json`, which also takes NaN and has better errors."""
    with suppress(ValueError, LookupError, TypeError, AttributeError):
        return parsed_once_each(text)
    return json.loads(text)


def parsed_once_each(text: str) -> Any:
    """Parses the file so that gates of the same text become one object. Raises if it cannot be sure of that."""
    outline, gate_list, count, numbers = without_repeats(text)
    document, gates = orjson.loads(outline), orjson.loads(gate_list)
    if numbers:
        trees = [tree for tree in document["saphiresolveinput"]["faulttreelist"] if tree.get("gatelist")]
        if len(gates) != count or [number for tree in trees for number in tree["gatelist"]] != numbers:
            raise ValueError("not every gate was found, or not only gates")
        for tree in trees:
            tree["gatelist"] = list(map(gates.__getitem__, tree["gatelist"]))
    return document


def _model(root: Json, definitions: Definitions, place: Place) -> Model:
    model = definitions.model
    events = by_id(root["eventlist"], "id", "event")
    trees = by_id(list(map(_tree, root["faulttreelist"])), "ftid", "tree")
    tree_names = {number: name_of(entry) for number, entry in by_id(root["sysgatelist"], "id", "tree").items()}
    sequences = by_id(root.get("sequencelist") or [], "seqid", "sequence")
    for number, tree in trees.items():
        tree["name"] = tree_names.get(number) or f"FT{number}"

    # Each tree has an event. Where the tree has gates, that is a transfer to it.
    developed = {tree["name"] for tree in trees.values() if tree["gates"]}
    transfers = {
        tree["evid"]: tree["name"]
        for tree in trees.values()
        if tree["gates"] and tree["evid"] in events and name_of(events[tree["evid"]]) not in developed
        if not uses_event(tree["gates"], tree["evid"])
    }
    initiators = {int(sequence["initid"]) for sequence in sequences.values()}
    leaves = _EventFormulas()
    special: set[int | str] = {*initiators, *transfers, *developed, *_CONSTANTS, _PASS}
    for number, name, event in add_plain_events(events, special, leaves, definitions.event, place):
        if name in _CONSTANTS:
            leaves[number] = _CONSTANTS[name]
        elif name == _PASS:
            leaves.pass_ids.add(number)
        elif name in developed or (number in transfers and number not in initiators):
            leaves[number] = name if name in developed else transfers[number]
        else:
            leaves[number] = name
            define = definitions.initiator if number in initiators or event.get("initf") == "I" else definitions.event
            define(name, _value(event["value"], f"the value of '{name}'"), place)
    for event in events.values():
        if (flag := event.get("calctype")) in ("T", "F") and name_of(event) in model.events:
            model.process_flags[name_of(event)] = ProcessFlag(flag)
    for tree in trees.values():
        own = events.get(tree["evid"], {})
        if (flag := (own.get("processf") or "").strip().upper()) in ("I", "W", "X", "Y"):
            value = None if flag == "I" else _value(own["value"], f"the value of '{name_of(own)}'")
            if value is not None and not 0 <= value <= 1:
                raise ModelError(f"the probability of '{name_of(own)}' is {value!r}, outside [0, 1]")
            if tree["name"] not in model.events:
                model.process_flags[tree["name"]] = ProcessFlag(flag, value)

    tops = add_fault_trees(trees, leaves, definitions, place)
    model.tops = list(dict.fromkeys(top for top in tops.values() if isinstance(top, str)))
    known: dict[int, Step] = {}
    for number, sequence in sequences.items():
        initiator = leaves.get(int(sequence["initid"]))
        if not (isinstance(initiator, str) and initiator in model.initiators):
            raise ModelError(f"the initiator {sequence['initid']} of sequence {number} is not an event of the file")
        entries = list(map(whole, sequence["logiclist"]))
        known |= {entry: _step(entry, number, trees, tops) for entry in entries if entry not in known}
        steps = tuple(map(known.__getitem__, entries))
        model.sequences.append(Sequence(str(number), initiator, END_STATE, (Path(steps),)))
        model.places.setdefault(str(number), place)
    if leaves.uses_pass:
        leave_out(model, [_PASS])
    cutoff = root.get("header", {}).get("truncparam", {}).get("ettruncval")
    model.cutoff = None if cutoff is None else _value(cutoff, "ettruncval")
    return model


def _tree(entry: Json) -> Json:
    """Returns a fault tree's header and gates in one mapping. Some exporters write `[{}]` for no gates."""
    header, gates = entry["ftheader"], list(filter(None, entry.get("gatelist") or ()))
    return {"evid": None, **header, **{k: whole(header[k]) for k in ("gtid", "evid") if k in header}, "gates": gates}


class _EventFormulas(dict[int, Formula]):
    """The formula that each event's id stands for in a gate. It notes whether any gate used `<PASS>`."""

    def __init__(self) -> None:
        self.pass_ids: set[int] = set()
        self.uses_pass = False

    def __missing__(self, number: int) -> Formula:
        if number in self.pass_ids:
            self.uses_pass = True
            return _PASS
        raise ModelError(f"a fault tree uses event {number!r}, which is not in the eventlist")


def _step(entry: int, sequence: int, trees: dict[int, Json], tops: dict[int, Formula]) -> Step:
    """Returns the branch that an entry of a sequence's logic stands for."""
    number = entry & _TREE_BITS
    if not -_SUCCESS_BIT <= entry < 1 << 32 or entry & 0xFFFFFFFF & ~_KNOWN_BITS:
        raise ModelError(f"the entry {entry} in the logic of sequence {sequence} has flags that are not supported")
    if number not in tops:
        raise ModelError(f"sequence {sequence} uses fault tree {number}, which is not in the faulttreelist")
    if entry & _SUCCESS_BIT:
        return Step(trees[number]["name"], "success", checks.negated(tops[number]))
    return Step(trees[number]["name"], "failure", tops[number])


def _value(given: Any, what: str) -> float:
    if isinstance(given, str):
        with suppress(ModelError):
            return fortran_number(given)
    if type(given) not in (float, int) or not math.isfinite(given):
        raise ModelError(f"{what} is not a finite number: {checks.shortened(repr(given))}")
    return float(given)
