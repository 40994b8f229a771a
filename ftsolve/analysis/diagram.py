"""All that a drawing shows: which trees, on which sheets, with which figures, and what its reader must be told."""

from collections.abc import Sequence
from typing import NamedTuple

from ftsolve.analysis.gate_values import FOR_OTHER_GATES, FOR_TOPS, FOR_UPPER_GATES, Value, Valuer
from ftsolve.analysis.sheets import Node, sheets_of
from ftsolve.analysis.study import Study, listed
from ftsolve.compile.options import Options
from ftsolve.formats.usage import calls_in
from ftsolve.model import Law, Model, ModelError, names_in
from ftsolve.model import Sequence as EventSequence
from ftsolve.model.event_trees import outcome_names
from ftsolve.model.laws import DISTRIBUTIONS

UPPER_GATES = 40


class Diagram(NamedTuple):
    name: str
    labels: dict[str, str]
    event_trees: dict[str, list[EventSequence]]
    """By initiator."""
    sheets: list[Node]
    values: dict[str, Value]
    sequence_values: dict[str, Value]
    factors: dict[Law, float]
    notes: list[str]

    @property
    def cut_short(self) -> bool:
        return any(node.kind == "undrawn" for root in self.sheets for node in root.walk())


def diagram(
    model: Model,
    tops: Sequence[str] = (),
    *,
    depth: int | None = None,
    time: float | None = None,
    max_sheets: int | None = None,
    options: Options | None = None,
) -> Diagram:
    """The event trees, and the fault trees that they ask about; or what `tops` names. Lacking data is no error."""
    valuer = Valuer(model, time, options)
    study = valuer.study
    roots, sequences = _subjects(study, tops)
    sheets = sheets_of(study.model, roots, depth, max_sheets)
    event_trees: dict[str, list[EventSequence]] = {}
    for sequence in sequences:
        event_trees.setdefault(sequence.initiator, []).append(sequence)
    nodes = [node for sheet in sheets for node in sheet.walk()]
    named = dict.fromkeys(node.name for node in nodes if node.name and node.kind not in ("true", "false"))
    gates = [name for name in named if name in study.model.gates]

    valuer.add_events([name for name in named | dict.fromkeys(event_trees) if name not in study.model.gates])
    valuer.add_sequences(sequences)
    valuer.add_gates([root for root in roots if root in named], FOR_TOPS)
    lesser = [gate for gate in gates if gate not in roots]
    valuer.add_gates(lesser[:UPPER_GATES], FOR_UPPER_GATES)
    valuer.add_gates(_lowest_first(study, gates), FOR_OTHER_GATES)

    unvalued = [name for name in named if name not in valuer.values]
    unvalued += [sequence.name for sequence in sequences if sequence.name not in valuer.sequences]
    notes = _meaning(valuer) + _gaps(valuer, unvalued)
    if left_out := len(roots) - len(sheets[: len(roots)]):
        notes.append(f"{left_out:,} more fault trees are not drawn.")
    return Diagram(
        model.name, model.labels, event_trees, sheets, valuer.values, valuer.sequences, valuer.factors, notes
    )


def _subjects(study: Study, tops: Sequence[str]) -> tuple[list[str], list[EventSequence]]:
    model = study.model
    outcomes = outcome_names(model.sequences)
    wanted = [top for top in tops if top in outcomes and top not in model.gates]
    sequences = study.finder.sequences_named(wanted) if wanted else [] if tops else model.sequences
    roots = [top for top in tops if top not in wanted]
    for root in roots:
        if not any(root in names for names in (model.gates, model.events, model.houses)):
            study.finder.named(root)  # raises for an unknown name
            raise ModelError(f"a drawing covers all phases; name the top without the phase in '{root}'")
    steps = (step for sequence in sequences for path in sequence.paths for step in path.steps)
    roots += [name for step in steps for name in names_in(step.formula) if name in model.gates]
    if not tops:
        roots += [name for name in study.finder.default_names() if name in model.gates or name not in outcomes]
    return list(dict.fromkeys(roots)), sequences


def _lowest_first(study: Study, gates: list[str]) -> list[str]:
    """The gates near the events cost least."""
    structure = study.builder.structure
    heights: dict[str, int] = {}
    for gate in structure.gates_below(gates):
        heights[gate] = 1 + max((heights.get(name, 0) for name in structure.mentions[gate]), default=0)
    return sorted(gates, key=heights.__getitem__)


def _meaning(valuer: Valuer) -> list[str]:
    model = valuer.study.model
    values = [*valuer.values.values(), *valuer.sequences.values()]
    if not values:
        return []
    laws = [*model.events.values(), *model.parameters.values(), *(item.law for item in valuer.study.inputs)]
    functions = {call.function for law in laws if law is not None for call in calls_in(law)}
    when = "" if valuer.time_used is None else f", at time {valuer.time_used:.15g}"
    letters = "p is a probability, f a frequency. " if any(value.frequency is not None for value in values) else ""
    notes = [f"{letters}Figures are exact, rounded to four digits{when}."]
    if any(name in model.gates and value.frequency is not None for name, value in valuer.values.items()):
        notes.append("On a gate, f is summed over the initiators, and p holds when no initiator occurs.")
    if not functions.isdisjoint(DISTRIBUTIONS):
        notes.append("Each distribution counts as its mean.")
    if "interval" in functions:
        notes.append("Each interval counts as its midpoint, unless it has a value of its own.")
    if model.common_causes:
        notes.append("An event such as [a b] is the common cause that fails just a and b.")
    if model.alignments:
        notes.append(f"Figures are means over the phases of '{next(iter(model.alignments))}', which set house events.")
    if model.substitutions:
        notes.append("The model's substitutions count in each gate's figure, but are not drawn.")
    if any(path.houses for sequence in model.sequences for path in sequence.paths):
        notes.append("Some paths set house events. That counts in their sequences, but not in the figures on gates.")
    return notes


def _gaps(valuer: Valuer, unvalued: list[str]) -> list[str]:
    """Why figures are missing. The user is warned too."""
    lacking = [name for name in unvalued if name in valuer.without_data]
    untimed = [name for name in unvalued if name in valuer.without_time]
    hard = [name for name in unvalued if name not in valuer.without_data and name not in valuer.without_time]
    if lacking and not valuer.study.model.events:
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
        valuer.study.warn(gap)
    return [f"{gap[0].upper()}{gap[1:]}." for gap in gaps]
