"""Joins the functions of all files and cases in one plan: plain data, from which any process can run a block of trials.

Files and cases have most of their events and systems in common. They are pooled, so that a trial computes each once.
"""

from collections.abc import Hashable, Sequence
from typing import TYPE_CHECKING, NamedTuple

from ftsolve.analysis.methods.figure import weakest
from ftsolve.analysis.montecarlo.functions import (
    Addend,
    InputLaws,
    Label,
    TrialFunction,
    Unassembled,
    nothing_uncertain,
    require_few_rows,
    size_of,
)
from ftsolve.analysis.montecarlo.lognormals import LognormalInput, split_lognormals
from ftsolve.analysis.montecarlo.sampling import Scheme
from ftsolve.analysis.montecarlo.settings import Experiment
from ftsolve.analysis.study.findings import grouped
from ftsolve.kernel.tape.lanes import Lanes, lanes_of
from ftsolve.kernel.tape.merging import Merger
from ftsolve.laws.program import LawProgram, LawStep, Result
from ftsolve.laws.registry import DISTRIBUTIONS
from ftsolve.runtime import tuning
from ftsolve.runtime.run import Run

if TYPE_CHECKING:
    from ftsolve.analysis.methods.sampled_trials import SampledLanes


class Quantity(NamedTuple):
    """The sum of the addends of one label. It has a series of trials for each instant and event."""

    label: Label
    instants: Sequence[float | None]
    events: Sequence[str]
    """Without an importance factor, this is just an empty name."""
    method: str
    is_mean: bool


class Output(NamedTuple):
    """An output of a tape, which adds to a quantity. Its position among the outputs is its row of the results."""

    quantity: int
    events: list[int]
    """Positions among the quantity's events. The first `active` are those on which the output depends."""
    inputs: list[int]
    active: int
    first_row: int
    """Here start its values given each active event. Those given that each does not occur follow them."""
    chains: Sequence[Sequence[int]] = ()
    """The positions in `events` of each set of exclusive events, in the order of their turns."""


class Routine(NamedTuple):
    """One function, or several pooled ones, ready to run."""

    laws: InputLaws
    lanes: "Lanes | SampledLanes"
    outputs: list[Output]
    lognormals: Sequence[LognormalInput] = ()
    """The inputs that the kernel draws. They are not among the `laws`."""


class TrialPlan(NamedTuple):
    scheme: Scheme
    error_factor: float | None
    importance: str | None
    quantities: list[Quantity]
    routines: list[Routine]
    block: int
    """The trials in a block. That depends on the question alone, never on the jobs or the memory."""
    arrays: int
    """About how many arrays of that length a block needs at once."""

    @property
    def block_count(self) -> int:
        return -(-self.scheme.trials // self.block)


def plan_of(by_case: Sequence[Sequence[TrialFunction]], experiment: Experiment, is_plant: bool, run: Run) -> TrialPlan:
    """`by_case` has the functions of the base, and then those of each case."""
    functions = [
        function._replace(addends=[add._replace(label=add.label._replace(case=case)) for add in function.addends])
        for case, of_case in enumerate(by_case)
        for function in of_case
    ]
    if not any(function.laws.are_uncertain for function in functions):
        raise nothing_uncertain(run.place)
    quantities = _quantities([addend for function in functions for addend in function.addends], experiment)
    require_few_rows(series := sum(len(quantity.instants) * len(quantity.events) for quantity in quantities))
    places = {
        quantity.label: (number, {name: index for index, name in enumerate(quantity.events)})
        for number, quantity in enumerate(quantities)
    }
    routines = [_routine(function, places) for function in _pooled(functions, run)]
    by_quantile = is_plant or _some_distribution_differs(functions)
    scheme = Scheme(int(experiment.trials), experiment.seed, experiment.sampling == "lhs", by_quantile)
    keys = {step.key for routine in routines for step in routine.laws.program.steps}
    keys |= {routine.laws.program.results[index].key for routine in routines for index in routine.laws.spread}
    arrays = len(keys) + 2 * series + max(map(_array_count, routines))
    longest = max(len(routine.lanes) for routine in routines) + 1
    room = min(tuning.TRIALS_MAX_BLOCK, tuning.TRIALS_BLOCK_VALUES // arrays, tuning.TRIALS_BLOCK_WORK // longest)
    block = min(scheme.trials, 1 << max(tuning.TRIALS_MIN_BLOCK, room).bit_length() - 1)
    if not (experiment.importance or scheme.stratified):
        routines = [_with_kernel_draws(routine, experiment.error_factor) for routine in routines]
    return TrialPlan(scheme, experiment.error_factor, experiment.importance, quantities, routines, block, arrays)


def _quantities(addends: Sequence[Addend], experiment: Experiment) -> list[Quantity]:
    quantities = []
    for label, group in grouped(addends, lambda addend: addend.label).items():
        events = [name for addend in group for name in addend.events] if experiment.importance else [""]
        timed = [addend.instants for addend in group if addend.instants[0] is not None]
        # Files that are each at their own mission time have no time in common.
        instants = timed[0] if timed and all(other == timed[0] for other in timed) else [None]
        method, is_mean = weakest(addend.method for addend in group), any(addend.is_mean for addend in group)
        quantities.append(Quantity(label, instants, list(dict.fromkeys(events)), method, is_mean))
    return quantities


def _routine(function: TrialFunction, places: dict[Label, tuple[int, dict[str, int]]]) -> Routine:
    """`places` has the position of each label's quantity, and the positions of that quantity's events."""
    assert not isinstance(function.code, Unassembled)
    outputs, row = [], len(function.addends)
    for addend in function.addends:
        quantity, position_of = places[addend.label]
        names = dict.fromkeys([*addend.active, *addend.events])
        inputs = [addend.events[name] for name in names]
        own = {name: position for position, name in enumerate(names)}
        chains = [[own[name] for name in chain] for chain in addend.chains]
        outputs.append(Output(quantity, [position_of[n] for n in names], inputs, len(addend.active), row, chains))
        row += 2 * len(addend.active)
    return Routine(function.laws, function.code, outputs)


def _with_kernel_draws(routine: Routine, error_factor: float | None) -> Routine:
    """The kernel would draw again for each instant, so it draws only where there is one."""
    if len(routine.laws.instants) > 1:
        return routine
    lognormals, laws = split_lognormals(routine.laws, error_factor)
    return routine._replace(laws=laws, lognormals=lognormals)


def _array_count(routine: Routine) -> int:
    program = routine.laws.program
    uncertain = sum(program.downstream_of(*DISTRIBUTIONS))
    return uncertain + len(program.results) + len(routine.laws.spread) + 2 * routine.lanes.row_count


def _some_distribution_differs(functions: Sequence[TrialFunction]) -> bool:
    """Whether a case gives another distribution to an unknown of the base, which is the first function."""
    if len(functions) == 1:
        return False
    pool = _LawPool()
    pool.add(functions[0].laws)
    keys, count = {step.key for step in pool.steps if step.key}, len(pool.steps)
    for function in functions[1:]:
        pool.add(function.laws)
    return any(step.key in keys for step in pool.steps[count:])


def _pooled(functions: Sequence[TrialFunction], run: Run) -> list[TrialFunction]:
    """Functions that are evaluated at the same instants become one. All that are returned have lanes."""
    unassembled = [function for function in functions if isinstance(function.code, Unassembled)]
    groups = grouped(unassembled, lambda function: (tuple(function.laws.instants), tuple(function.laws.weights)))
    assembled = [function for function in functions if not isinstance(function.code, Unassembled)]
    return assembled + [_merged(group, run) for group in groups.values()]


def _merged(functions: list[TrialFunction], run: Run) -> TrialFunction:
    with run.stage("pooling") as facts:
        pool = _LawPool()
        inputs = [pool.add(function.laws) for function in functions]
        merger, outputs = Merger(run.budget, len(pool.results)), []
        for function, own in zip(functions, inputs, strict=True):
            assert isinstance(function.code, Unassembled)
            outputs += merger.add(function.code.tape, function.code.outputs, own)
        lanes = lanes_of(*merger.finish(outputs))
        facts += [f"{len(functions):,} tapes", size_of(lanes)]
    laws = functions[0].laws._replace(program=LawProgram(pool.steps, pool.results, pool.timed), spread=pool.spread)
    return TrialFunction(laws, [addend for function in functions for addend in function.addends], lanes)


class _LawPool:
    """Steps and results that would have the same value in every trial are kept once."""

    def __init__(self) -> None:
        self.steps: list[LawStep] = []
        self.timed: list[bool] = []
        self.results: list[Result] = []
        self.spread: list[int] = []
        self._step_of: dict[Hashable, int] = {}
        self._input_of: dict[Hashable, int] = {}

    def add(self, laws: InputLaws) -> dict[int, int]:
        """Returns the index in the pool of each of their inputs."""
        numbers: list[int] = []
        for step, timed in zip(laws.program.steps, laws.program.timed, strict=True):
            arguments = tuple([numbers[index] for index in step.arguments])
            # Errors and clipped draws are reported under the owner's name.
            identity = step.function, arguments, step.number, step.key, step.owner.description
            numbers.append(self._step_of.setdefault(identity, len(self.steps)))
            if numbers[-1] == len(self.steps):
                self.steps.append(step._replace(arguments=arguments))
                self.timed.append(timed)
        inputs, spread = {}, set(laws.spread)
        for index, result in enumerate(laws.program.results):
            number = self._input_of.setdefault((numbers[result.step], result.key, index in spread), len(self.results))
            if number == len(self.results):
                self.results.append(result._replace(input=number, step=numbers[result.step]))
                self.spread += [number] * (index in spread)
            inputs[result.input] = number
        return inputs
