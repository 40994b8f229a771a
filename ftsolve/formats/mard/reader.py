"""Reads a SAPHIRE project from its list of flat files, or from single ones."""

from collections.abc import Iterable, Iterator, Mapping, Sequence

from ftsolve.formats.common import checks
from ftsolve.formats.common.definitions import Definitions
from ftsolve.formats.common.rewriting import leave_out
from ftsolve.formats.common.source import Source
from ftsolve.formats.flags import FlagKeeper
from ftsolve.formats.mard.events import EventLaws, EventRow, read_rows
from ftsolve.formats.mard.fault_trees import FlatTree, define_gates, read_trees
from ftsolve.formats.mard.files import files_of
from ftsolve.formats.mard.records import CONSTANTS, PASS, Spellings, cell, records
from ftsolve.formats.mard.sequences import ChangeSets, add_sequences, read_sequences, refuse_flags_of_trees
from ftsolve.model import Model, ModelError, Notice, names_in, usage

_DESCRIPTIONS = {"BED": 1, "GTD": 2, "FTD": 3, "ESD": 2, "SQD": 2}
"""The files of descriptions, and how many cells follow the description there. It may itself hold commas."""
_NOT_APPLIED = dict.fromkeys(("FAY", "FAS", "FTY", "ETY", "SQY"), "recovery rules, which edit cutsets,")
_NOT_APPLIED |= dict.fromkeys(("FAP", "ETP", "SQP"), "partition rules, which sort cutsets into end states,")
_NOT_APPLIED |= {"BET": "transformations of events"}
_KINDS = ("FTL", "FTA", "BEI", "ETA", "SQL", "SQA", "CSI", *_DESCRIPTIONS, *_NOT_APPLIED)


def read_together(sources: Sequence[Source], others: Sequence[Model]) -> list[Model]:
    """Returns a model for each source. The first has all the logic.

    Values stay with the file that they came from, so that a later file of any format wins over them.
    """
    parts = [Definitions(source) for source in sources]
    model, spelled = parts[0].model, Spellings()
    own_files = [list(files_of(source, _KINDS, model.notices)) for source in sources]
    files = {kind: [file for own in own_files for its_kind, file in own if its_kind == kind] for kind in _KINDS}
    trees = read_trees(files["FTL"], spelled, parts[0])
    rows = _event_rows(own_files, parts, spelled)
    define_gates(trees, rows, parts[0])
    refuse_flags_of_trees(files["FTA"])
    sequences = read_sequences(files, spelled, model)
    changes = ChangeSets(files["CSI"], spelled)
    houses = {name for name, (row, _) in rows.items() if row.is_flag and name not in model.gates}
    add_sequences(sequences, changes, model, houses, {*model.gates, *rows})
    model.tops = _tops(trees, model)
    ignored = [PASS, *(name for name, (row, _) in rows.items() if row.kind == "I")]
    for each in (model, *others):
        leave_out(each, ignored)
    _define_values({name: row for name, row in rows.items() if row[0].kind != "I"}, parts[0], others)
    _set_process_flags({name: rows[name][0] for name in trees if name in rows}, model)
    _describe(files, spelled, model, rows)
    model.notices += [*_dangling_transfers(trees, rows), *_not_applied(files)]
    model.notes += changes.notes()
    return [part.model for part in parts]


def _event_rows(
    own_files: Sequence[list[tuple[str, Source]]], parts: Sequence[Definitions], spelled: Spellings
) -> dict[str, tuple[EventRow, Definitions]]:
    """Returns the row in force for each event, with its source. A later source wins, but does not undo a flag."""
    model = parts[0].model
    rows: dict[str, tuple[EventRow, Definitions]] = {}
    keeper = FlagKeeper(model)
    for files, part in zip(own_files, parts, strict=True):
        flags = {name for name, (row, _) in rows.items() if row.is_flag}
        for file in (file for kind, file in files if kind == "BEI"):
            for name, row in read_rows(file, spelled, model.notices).items():
                if name in flags and not row.is_flag and row.kind != "I":
                    keeper.note_kept(name, row.place)
                else:
                    rows[name] = row, part
    return rows


def _tops(trees: Mapping[str, FlatTree], model: Model) -> list[str]:
    """Returns the trees that a sequence asks about or that no other tree transfers to."""
    inner = {name for formula in model.gates.values() for name in names_in(formula)}
    asked = {step.question for sequence in model.sequences for step in sequence.paths[0].steps}
    return [name for name in trees if name in asked or name not in inner] or list(trees)


def _define_values(
    rows: Mapping[str, tuple[EventRow, Definitions]], logic: Definitions, others: Sequence[Model]
) -> None:
    model, laws = logic.model, EventLaws(logic)
    initiators = {sequence.initiator: model.place_of(sequence.name) for sequence in reversed(model.sequences)}
    for name in (name for name in initiators if name in model.gates or name in CONSTANTS or name == PASS):
        raise ModelError(
            f"the initiator '{name}' is a fault tree or a constant, which is not supported", initiators[name]
        )
    used = set(initiators).union(*map(usage.used_names, (model, *others)))
    gates = set(model.gates).union(*(other.gates for other in others))
    for name, (row, definitions) in rows.items():
        # Each tree has an event of its name, and a value or <INIT> that no gate uses only feeds SAPHIRE's own sums.
        if name in gates or name in CONSTANTS or (name not in used and (row.kind == "V" or name[0] == "<")):
            continue
        if name in initiators:
            row = row._replace(cells=row.cells | {"init": "I"})
        try:
            if row.is_flag and name in initiators:
                raise ModelError(f"the initiator '{name}' is a house event, and so has no frequency")
            if row.is_flag:
                definitions.house(name, row.kind == "T", row.place)
            elif row.is_initiator:
                definitions.initiator(name, laws.law(row), row.place)
            elif (law := laws.law(row)) is not None:
                definitions.event(name, law, row.place)
            else:
                definitions.event_without_data(name, row.place)
        except ModelError as error:
            raise ModelError(error.message, row.place) from None
    for name in (name for name in initiators if name not in rows):
        logic.initiator(name, None, initiators[name])
    units = {rows[name][0].text("freq") or "Y": name for name in initiators if name in rows}
    if len(units) > 1:
        message = f"the frequencies of {checks.some_of(units.values())} have different units and keep them"
        logic.warn(f"{message}, so their sum means nothing", rows[next(iter(units.values()))][0].place)
    model.notices += laws.warnings()
    model.notes += laws.notes()


def _set_process_flags(rows: Mapping[str, EventRow], model: Model) -> None:
    for name, row in rows.items():
        try:
            if flag := row.process_flag():
                model.process_flags[name] = flag
        except ModelError as error:
            raise ModelError(error.message, row.place) from None


def _describe(files: Mapping[str, list[Source]], spelled: Spellings, model: Model, events: Iterable[str]) -> None:
    known = {*model.places, *events, *usage.used_names(model), *(one.end_state for one in model.sequences)}
    for kind, trailing in _DESCRIPTIONS.items():
        for record in (record for source in files[kind] for record in records(source)):
            for line, _ in record.lines:
                first, *cells = line.split(",")
                name = f"{cell(record.names, 0)}.{first.strip()}" if kind == "SQD" else spelled(first.strip())
                label = " ".join(",".join(cells[: max(1, len(cells) - trailing)]).strip().strip('"').split())
                if label and name in known:
                    model.labels[name] = label


def _dangling_transfers(trees: Mapping[str, FlatTree], events: Iterable[str]) -> Iterator[Notice]:
    gates = {gate for tree in trees.values() for gate in tree.gates}
    loose = {name: place for tree in trees.values() for name, place in tree.transfers.items() if name not in gates}
    if valued := [name for name in events if name in loose]:
        message = f"these transfers lead to no fault tree, and are taken as events: {checks.some_of(valued)}"
        yield Notice(message, loose[valued[0]])


def _not_applied(files: Mapping[str, list[Source]]) -> Iterator[Notice]:
    for kind, what in _NOT_APPLIED.items():
        lines = (line for source in files[kind] for record in records(source) for line in record.lines)
        if place := next((place for text, place in lines if text[0] != "|"), None):  # `|` starts a rule's comment.
            yield Notice(f"the {what} are not applied", place)
