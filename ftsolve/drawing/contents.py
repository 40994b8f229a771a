"""All that a drawing shows: which trees, on which sheets, with which figures, and what its reader must be told."""

from collections.abc import Callable, Container, Sequence
from dataclasses import replace
from typing import NamedTuple

from ftsolve.compile.built import BuiltModel
from ftsolve.drawing.figures import FOR_OTHER_GATES, FOR_TOPS, FOR_UPPER_GATES, GateValues, Value
from ftsolve.drawing.marks import failed_by
from ftsolve.drawing.pagination import DrawnNode, sheets_of
from ftsolve.laws.registry import DISTRIBUTIONS
from ftsolve.model import Law, ModelError, names_in
from ftsolve.model import Sequence as EventSequence
from ftsolve.model.errors import listed
from ftsolve.model.event_trees import outcome_names
from ftsolve.model.usage import calls_in, exclusive_events, group_members

UPPER_GATES = 40
"""So many gates nearest to the tops are solved one by one, before the effort goes to the rest."""


class Drawing(NamedTuple):
    name: str
    labels: dict[str, str]
    event_trees: dict[str, list[EventSequence]]
    """The sequences of each initiator."""
    sheets: list[DrawnNode]
    values: dict[str, Value]
    sequence_values: dict[str, Value]
    factors: dict[Law, float]
    notes: list[str]
    notation: Callable[[float], str] | None = None
    """How to write a figure, if the drawing is part of a document with a notation of its own."""
    marked: Container[DrawnNode] = ()
    """The nodes that a chosen cutset fails."""

    @property
    def cut_short(self) -> bool:
        """Whether some gate is left undrawn, for the depth or for the limit on sheets."""
        return any(node.kind == "undrawn" for root in self.sheets for node in root.walk())


def drawing_of(
    built: BuiltModel,
    tops: Sequence[str] = (),
    *,
    depth: int | None = None,
    time: float | None = None,
    max_sheets: int | None = None,
    cutset: str | None = None,
) -> Drawing:
    """The event trees, and the fault trees that they ask about; or what `tops` names. Lacking data is no error.

    `time` is in the model's unit.
    """
    if cutset is not None and built.dynamic:
        raise ModelError(
            "a cutset says nothing of order, so it does not tell which dynamic gates fail", built.run.place
        )
    gate_values = GateValues(built, time)
    roots, sequences = _subjects(built, tops)
    written = built.written
    members = group_members(written)
    events = {*exclusive_events(written), *members}  # These are solved as gates, and drawn as the events that they are.
    logic = replace(written, gates={name: one for name, one in written.gates.items() if name not in events})
    statements: list[str] = []
    if written.dynamics:
        from ftsolve.drawing.dynamics import with_statements

        logic, statements = with_statements(logic, written.dynamics, roots)
    sheets = sheets_of(logic, roots + statements, depth, max_sheets)
    event_trees: dict[str, list[EventSequence]] = {}
    for sequence in sequences:
        event_trees.setdefault(sequence.initiator, []).append(sequence)
    nodes = [node for sheet in sheets for node in sheet.walk()]
    labels = dict(logic.labels)
    for node in (node for node in nodes if node.kind == "basic" and node.name in members):
        node.kind, group = "member", members[node.name]
        labels.setdefault(node.name, labels.get(group) or f"in the group {group}")
    marked = set() if cutset is None else failed_by(built, cutset, nodes)
    named = dict.fromkeys(node.name for node in nodes if node.name and node.kind not in ("true", "false"))
    for name in statements:
        named.pop(name, None)
    if built.dynamic:
        gate_values.add_from_modules([name for name in named if name in built.dynamic.hidden])
    unsolved = [name for name in named if not (built.dynamic and name in built.dynamic.hidden)]
    gates = [name for name in unsolved if name in built.model.gates and name not in members]

    leaves = dict.fromkeys([*unsolved, *event_trees])
    gate_values.add_events([name for name in leaves if name not in built.model.gates or name in members])
    gate_values.add_sequences(sequences)
    gate_values.add_gates([root for root in roots if root in named], FOR_TOPS)
    below_tops = [gate for gate in gates if gate not in roots]
    gate_values.add_gates(below_tops[:UPPER_GATES], FOR_UPPER_GATES)
    gate_values.add_gates(_lowest_first(built, gates), FOR_OTHER_GATES)

    unvalued = [name for name in named if name not in gate_values.values]
    unvalued += [sequence.name for sequence in sequences if sequence.name not in gate_values.sequences]
    notes = _notes_on_figures(gate_values) + _notes_on_missing_figures(gate_values, unvalued)
    if left_out := len(roots) - len(sheets[: len(roots)]):
        notes.append(f"{left_out:,} more fault trees are not drawn.")
    if cutset is not None:
        notes.append(f"A heavy outline marks what has failed under {cutset}, while all other events work.")
        if not any(sheet in marked and sheet.name in roots for sheet in sheets):
            built.run.warn(f"'{cutset}' fails none of the trees that are drawn")
    return Drawing(
        built.model.name,
        labels,
        event_trees,
        sheets,
        gate_values.values,
        gate_values.sequences,
        gate_values.factors,
        notes,
        marked=marked,
    )


def _subjects(built: BuiltModel, tops: Sequence[str]) -> tuple[list[str], list[EventSequence]]:
    """Returns the gates and the sequences to draw."""
    model = built.written
    outcomes = outcome_names(model.sequences)
    wanted = [top for top in tops if top in outcomes and top not in model.gates]
    sequences = built.finder.sequences_named(wanted) if wanted else [] if tops else model.sequences
    roots = [top for top in tops if top not in wanted]
    for root in roots:
        if not any(root in names for names in (model.gates, model.events, model.houses)):
            built.finder.named(root)  # This raises for an unknown name.
            raise ModelError(f"a drawing covers all phases; name the top without the phase in '{root}'")
    steps = (step for sequence in sequences for path in sequence.paths for step in path.steps)
    roots += [name for step in steps for name in names_in(step.formula) if name in model.gates]
    if not tops:
        roots += [name for name in built.finder.default_names() if name in model.gates or name not in outcomes]
    return list(dict.fromkeys(roots)), sequences


def _lowest_first(built: BuiltModel, gates: list[str]) -> list[str]:
    """Sorts the gates by their height above the events, since the low ones are the cheapest to solve."""
    structure = built.builder.structure
    heights: dict[str, int] = {}
    for gate in structure.gates_below(gates):
        heights[gate] = 1 + max((heights.get(name, 0) for name in structure.mentions[gate]), default=0)
    return sorted(gates, key=heights.__getitem__)


def _notes_on_figures(gate_values: GateValues) -> list[str]:
    """Returns the sentences that tell the reader what the figures mean."""
    model = gate_values.built.model
    values = [*gate_values.values.values(), *gate_values.sequences.values()]
    if not values:
        return []
    laws = [*model.events.values(), *model.parameters.values(), *(item.law for item in gate_values.built.inputs)]
    functions = {call.function for law in laws if law is not None for call in calls_in(law)}
    unit = f" (in {model.time_unit})" * (model.time_unit != "hours")
    when = "" if gate_values.time_used is None else f", at time {gate_values.time_used:.15g}{unit}"
    per = model.frequency_unit and f" per {model.frequency_unit[:-1]}"
    letters = f"p is a probability, f a frequency{per}. " * any(value.frequency is not None for value in values)
    notes = [f"{letters}Figures are exact, rounded to four digits{when}."]
    if any(name in model.gates and value.frequency is not None for name, value in gate_values.values.items()):
        notes.append("On a gate, f is summed over the initiators, and p holds when no initiator occurs.")
    if not functions.isdisjoint(DISTRIBUTIONS):
        notes.append("Each distribution counts as its mean.")
    if "interval" in functions:
        notes.append("Each interval counts as its midpoint, unless it has a value of its own.")
    if "fuzzy" in functions:
        notes.append("Each fuzzy number counts as its peak.")
    if model.common_causes:
        notes.append("The figure of an event marked CC includes the causes that it shares with its group.")
    notes += [f"One at most of {listed(names)} occurs." for names in list(model.exclusives.values())[:8]]
    if len(model.exclusives) > 8:
        notes.append(f"{len(model.exclusives) - 8:,} more sets of events are exclusive.")
    if gate_values.built.dynamic:
        notes.append("Each figure allows for spares, dependencies and restrictions, wherever they are drawn.")
    if model.alignments:
        notes.append(f"Figures are means over the phases of '{next(iter(model.alignments))}', which set house events.")
    if model.substitutions:
        notes.append("The model's substitutions count in each gate's figure, but are not drawn.")
    if any(path.houses for sequence in model.sequences for path in sequence.paths):
        notes.append("Some paths set house events. That counts in their sequences, but not in the figures on gates.")
    return notes


def _notes_on_missing_figures(gate_values: GateValues, unvalued: list[str]) -> list[str]:
    """Returns the sentences that say why figures are missing, and issues each as a warning too."""
    lacking = [name for name in unvalued if name in gate_values.without_data]
    untimed = [name for name in unvalued if name in gate_values.without_time]
    hard = [name for name in unvalued if name not in gate_values.without_data and name not in gate_values.without_time]
    if lacking and not gate_values.built.model.events:
        lacking, hard = [], []
        gaps = ["the model gives no probabilities, so none are shown"]
    else:
        gaps = []
    if lacking:
        gaps.append(f"no figure, for lack of data, on {listed(lacking)}")
    if untimed:
        gaps.append(f"no figure, for lack of a mission time (--time), on {listed(untimed)}")
    if hard:
        gaps.append(
            f"no figure within the effort allowed for a drawing on {listed(hard)}; "
            "`ftsolve prob --top NAME` solves any of them in full"
        )
    for gap in gaps:
        gate_values.built.run.warn(gap)
    return [f"{gap[0].upper()}{gap[1:]}." for gap in gaps]
