"""The sequences of .SQL files, with their end states and flag sets (.SQA, .CSI) and initiators (.ETA)."""

from collections.abc import Container, Iterable, Iterator, Mapping
from typing import NamedTuple

from ftsolve.formats.common import checks
from ftsolve.formats.common.rewriting import GateCopier
from ftsolve.formats.common.sequences import SequenceCollector
from ftsolve.formats.common.source import Source
from ftsolve.formats.mard.records import PASS, FlatRecord, Spellings, cell, records
from ftsolve.model import Formula, Model, ModelError, Notice, Path, Place, Step

_FLAGS_OF_A_SEQUENCE, _FLAGS_OF_A_TREE = 19, 21
"""The columns of .SQA and .FTA that name a flag set."""


class FlatSequence(NamedTuple):
    initiator: str
    end_state: str
    steps: tuple[Step, ...]
    flag_set: str
    place: Place


def _rows(sources: Iterable[Source]) -> Iterator[tuple[list[str], list[str], Place]]:
    return ((record.names, *row) for source in sources for record in records(source) for row in record.rows())


def read_sequences(files: Mapping[str, list[Source]], spelled: Spellings, model: Model) -> dict[str, FlatSequence]:
    """Returns the sequences by their names in the model. Warnings are added to `model`."""
    initiators = {cells[0].upper(): (cell(cells, 1), place) for _, cells, place in _rows(files["ETA"])}
    attributes: dict[tuple[str, str], list[str]] = {}
    for source in files["SQA"]:
        rows = reversed(list(_rows([source])))  # The first model type holds, as for events.
        attributes |= {(cell(names, 0).upper(), cells[0].upper()): cells for names, cells, _ in rows}
    found: dict[str, FlatSequence] = {}
    unlinked, bare = dict(initiators), []
    for record in (record for source in files["SQL"] for record in records(source)):
        if len(record.names) < 2 or not all(record.names[:2]):
            raise ModelError("a sequence starts with a line 'PROJECT, EVENT TREE, NAME ='", record.place)
        tree, own = record.names[:2]
        name, cells = f"{tree}.{own}", attributes.get((tree.upper(), own.upper()), [])
        if name in found and found[name].place.file == record.place.file:
            raise ModelError(f"sequence '{name}' is defined twice; first at {found[name].place}", record.place)
        initiator = initiators.get(tree.upper(), ("",))[0]
        if not initiator:
            raise ModelError(f"no .ETA file gives the initiator of event tree '{tree}'", record.place)
        unlinked.pop(tree.upper(), None)
        bare += [] if cells else [name]
        flag_set = cell(cells, _FLAGS_OF_A_SEQUENCE).upper()
        steps = tuple(_steps(record, spelled))
        found[name] = FlatSequence(spelled(initiator), cell(cells, 1) or name, steps, flag_set, record.place)
    if unlinked:
        message = f"these event trees have no sequences in a .SQL file: {checks.some_of(unlinked)}"
        model.notices.append(Notice(message, next(iter(unlinked.values()))[1]))
    if found and not attributes:
        model.notices.append(Notice("without a .SQA file, sequences have no end state or flag set", record.place))
    elif bare:
        model.notices.append(Notice(f"no .SQA file has a row for {checks.some_of(bare)}", found[bare[0]].place))
    return found


def _steps(record: FlatRecord, spelled: Spellings) -> Iterator[Step]:
    text = " ".join(line for line, _ in record.lines)
    if not (record.closed or text.endswith(".")):
        raise ModelError("this sequence ends with neither '.' nor ^EOS; is the file complete?", record.place)
    if not text:
        raise ModelError("this sequence has no logic", record.place)
    for word in text.removesuffix(".").replace(",", " ").split():
        if word in (".", "+", "*"):
            raise ModelError(f"the logic of a sequence is a list of fault trees, without '{word}'", record.place)
        if (name := spelled(word.removeprefix("/"))) != PASS:
            yield Step(name, "success" if word[0] == "/" else "failure", spelled.literal(word, record.place))


def refuse_flags_of_trees(sources: Iterable[Source]) -> None:
    for _, cells, place in _rows(sources):
        if flag_set := cell(cells, _FLAGS_OF_A_TREE):
            message = (
                f"fault tree '{cells[0]}' has the flag set '{flag_set}', and only those of sequences are supported"
            )
            raise ModelError(f"{message}; remove it here, and give its events with --set", place)


class ChangeSets:
    """The named changes of .CSI files. Those that sequences use as flag sets are applied."""

    def __init__(self, sources: Iterable[Source], spelled: Spellings) -> None:
        self._spelled = spelled
        self._records = {cell(one.names, 0).upper(): one for source in sources for one in records(source) if one.names}
        self._flags: dict[str, dict[str, bool]] = {"": {}}

    def flags(self, name: str, place: Place) -> dict[str, bool]:
        if name not in self._flags:
            if name not in self._records:
                raise ModelError(f"this sequence has the flag set '{name}', which no .CSI file defines", place)
            self._flags[name] = dict(self._settings(name))
        return self._flags[name]

    def _settings(self, name: str) -> Iterator[tuple[str, bool]]:
        section = "^PROBABILITY"
        for cells, place in self._records[name].rows():
            if cells[0].startswith("^"):
                section = cells[0].upper()
            elif section == "^PROBABILITY" and cell(cells, 1).upper() in ("T", "F"):
                yield self._spelled(cells[0]), cells[1].upper() == "T"
            elif any(cells):
                raise ModelError(
                    f"the flag set '{name}' is supported only where it sets single events to T or F", place
                )

    def notes(self) -> Iterator[Notice]:
        if idle := [name for name in self._records if name not in self._flags]:
            message = f"this is the base case, without the change sets {checks.some_of(idle)}"
            yield Notice(message, self._records[idle[0]].place)


def add_sequences(
    sequences: Mapping[str, FlatSequence], changes: ChangeSets, model: Model, houses: Container[str], names: set[str]
) -> None:
    """Adds the sequences to the model, each under its flag set.

    A path can set only house events. Where a flag set fixes anything else, the sequence gets copies of the gates above.
    """
    copier, collector = GateCopier(model.gates, model, names), SequenceCollector()
    for name, (initiator, end_state, steps, flag_set, place) in sequences.items():
        flags = changes.flags(flag_set, place)
        collector.spend(len(flags), place)
        fixed: dict[str, Formula] = {event: state for event, state in flags.items() if event not in houses}
        if fixed:
            steps = tuple(step._replace(formula=copier.under(step.formula, fixed, flag_set, place)) for step in steps)
        switched = tuple((event, state) for event, state in flags.items() if event in houses)
        collector.add(initiator, name, end_state, Path(steps, switched), place)
    collector.store(model)
