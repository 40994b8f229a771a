"""A whole model, as a reader delivers it."""

from dataclasses import InitVar, dataclass, field
from typing import Literal, NamedTuple, TypeAlias

from ftsolve.model.dynamics import Dynamics
from ftsolve.model.errors import Notice, Place
from ftsolve.model.event_trees import Sequence
from ftsolve.model.formulas import Formula
from ftsolve.model.laws import Law
from ftsolve.model.safety import Subsystem

CauseModel: TypeAlias = Literal["beta-factor", "mgl", "alpha-factor", "phi-factor", "beta-rate", "beta-rate-staggered"]


class CommonCause(NamedTuple):
    """Events that can fail together. `total` is the probability that one member fails, for any cause.

    Factors start at level 2 for `mgl` and at level 1 for `alpha-factor` and `phi-factor`; the others have one.
    """

    name: str
    model: CauseModel
    members: tuple[str, ...]
    total: Law
    factors: tuple[Law, ...]


class Phase(NamedTuple):
    """A share of the mission during which some house events are set."""

    name: str
    fraction: float
    houses: tuple[tuple[str, bool], ...] = ()


class Substitution(NamedTuple):
    """A rule: an exclusion, a recovery or an exchange.

    With sources, the target takes their place in each cutset where the hypothesis holds. Without, the target must hold
    wherever the hypothesis does.
    """

    name: str
    hypothesis: Formula
    sources: tuple[str, ...]
    target: str | bool


PROCESS_FLAGS = ("I", "W", "X", "Y", "T", "F")


class ProcessFlag(NamedTuple):
    """How SAPHIRE's approximation treats the branches of a fault tree.

    On a basic event, `T` and `F` say that its probability of 1 or 0 is a scenario's true or false flag. On a house
    event, they say that it was a basic event or a gate until a setting fixed it.
    """

    flag: str
    own: float | None = None
    """The probability of the event that stands for the whole tree."""


@dataclass
class Model:
    """Fault trees, event trees and their data. A name that formulas use and nothing defines is an event without data.

    Gates, basic events, house events and initiators share one namespace; parameters have their own.
    """

    name: str
    source: str = ""
    """The file as the user named it, for messages."""
    gates: dict[str, Formula] = field(default_factory=dict)
    events: dict[str, Law] = field(default_factory=dict)
    houses: dict[str, bool] = field(default_factory=dict)
    parameters: dict[str, Law] = field(default_factory=dict)
    initiators: dict[str, Law | None] = field(default_factory=dict)
    """Frequencies, where the model gives them. Initiators exclude each other, and gates may use them."""
    sequences: list[Sequence] = field(default_factory=list)
    common_causes: list[CommonCause] = field(default_factory=list)
    alignments: dict[str, tuple[Phase, ...]] = field(default_factory=dict)
    substitutions: list[Substitution] = field(default_factory=list)
    tops: list[str] = field(default_factory=list)
    """The tops that the file names, if it does."""
    mission_time: float | None = None
    cutoff: float | None = None
    """The cutoff that the file's own tool would use. Only `audit` applies it."""
    labels: dict[str, str] = field(default_factory=dict)
    places: dict[str, Place] = field(default_factory=dict)
    """Where each gate, event, initiator, sequence and group is defined."""
    parameter_places: dict[str, Place] = field(default_factory=dict)
    notices: list[Notice] = field(default_factory=list)
    notes: list[Notice] = field(default_factory=list)
    """Remarks on how the files were read. Unlike the `notices`, they are no warnings."""
    time_unit: str = "hours"
    """The unit of the mission time, and of the times and rates in the laws."""
    copies: dict[str, tuple[str, ...]] = field(default_factory=dict)
    """The copies of a gate that some sequences use in its place, under other settings."""
    parameter_units: dict[str, str] = field(default_factory=dict)
    """The unit of time that a parameter is a rate in, where its file says so and leaves the value as it is."""
    groups: dict[str, tuple[str, ...]] = field(default_factory=dict)
    """Events that `importance` also ranks together, by the label of their group."""
    process_flags: dict[str, ProcessFlag] = field(default_factory=dict)
    """By the name of a fault tree or an event. Only `audit` applies those of fault trees."""
    time_scale: InitVar[float] = 1.0
    """It has no effect, and stays because a release's constructor took it."""
    frequency_unit: str = ""
    """The unit of time that the initiators' frequencies are per, if the files say so."""
    unused: dict[tuple[Place, str], Notice] = field(default_factory=dict)
    """The warnings about names in data files that this model lacks, by place and name. Each is among the `notices`.

    Another model of the plant may have the name, so a plant keeps only the warnings that all its models share.
    """
    overridden: set[str] = field(default_factory=set, compare=False)
    """The events whose probability a setting, a case or a data file has replaced."""
    exclusives: dict[str, tuple[str, ...]] = field(default_factory=dict)
    """Sets of basic events of which one at most occurs. Each is sorted, and is keyed by its statement."""
    dynamics: Dynamics | None = None
    """It is None just if the model is static, so a model with a dynamic gate has at least an empty one."""
    safety_functions: dict[str, tuple[Subsystem, ...]] = field(default_factory=dict)
    """The rows of each function, if the model was read from a sheet of safety instrumented functions."""
    shared_causes: dict[str, tuple[str, ...]] = field(default_factory=dict)
    """The plain basic events that a table marks as common causes, with the events of the components that each fails."""

    def place_of(self, name: str) -> Place:
        """Returns where a name is defined, or else the model's file."""
        return self.places.get(name) or Place(self.source or self.name)
