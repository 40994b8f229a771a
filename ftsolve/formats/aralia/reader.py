"""Reads the native format: Aralia's gates, plus data and event trees."""

import re
from collections.abc import Sequence
from typing import TYPE_CHECKING, Any, Literal

from ftsolve.formats.aralia import syntax
from ftsolve.formats.aralia.arguments import NamedArgument
from ftsolve.formats.aralia.dynamics import DynamicsReader
from ftsolve.formats.aralia.event_trees import Tree, TreeRow, sequences_of
from ftsolve.formats.aralia.text import format_formula
from ftsolve.formats.common import checks
from ftsolve.formats.common.definitions import Definitions
from ftsolve.formats.common.source import Source, line_at
from ftsolve.model import CommonCause, Connective, Formula, Law, Model, ModelError, Notice, Place, Step, did_you_mean
from ftsolve.model.model import CauseModel
from ftsolve.model.units import StatedHours

if TYPE_CHECKING:
    from ftsolve.formats.aralia.templates import Template, Use

_COMMON_CAUSE_MODELS: dict[str, CauseModel] = {
    "beta_factor": "beta-factor",
    "mgl": "mgl",
    "alpha_factor": "alpha-factor",
    "phi_factor": "phi-factor",
    "beta_rate": "beta-rate",
    "beta_rate_staggered": "beta-rate-staggered",
}
_TITLE = (
    r"\s*(?!(?:tops|initiator|tree|param|ccf|time|cutoff)\s|include *['\"]|exclusive *\[)"
    r"([\w'\"][^\n:=;(){}&|#/]*)\n(?!\s*(?::?=|[({]))"
)
"""A first line that has no sign of a statement, and that the next line does not continue."""


def read(source: Source) -> Model:
    reader = _ModelReader(source)
    model = reader.definitions.model
    reader.read_file(source)
    if reader.included:
        from ftsolve.formats.aralia.includes import read_includes

        read_includes(source, reader.included, reader.read_file)
    if reader.uses:
        from ftsolve.formats.aralia.templates import expand

        expand(reader.uses, reader.templates, reader.definitions)
    elif reader.templates and not (model.places or model.parameters):
        reader.definitions.warn("it has templates and uses none; another file must `include` it", Place(source.file))
    # Until they are converted, numbers with units count as parameters whose unit is stated.
    model.parameter_units = dict.fromkeys(sorted(reader.unit_words - model.parameters.keys()), "hours")
    for file, text in reader.with_hashes.items():
        from ftsolve.formats.aralia.slips import hashes_like_comments

        model.notices += hashes_like_comments(text, model, file)
    reader.check_rules()
    if reader.trees:
        sequences_of(reader.trees, model)
    return model


def read_expression(start: Literal["formula", "law"], source: Source) -> Any:
    """A formula or a law that stands alone, in an option or a cell."""
    value = syntax.parse(start, source.text, _ModelReader(source), source.file)
    try:
        checks.check_nesting(value)
    except ModelError as error:
        raise ModelError(error.message, Place(source.file)) from None
    return value


def _without_title(source: Source, model: Model) -> str:
    """One dialect has the tree's name alone on the first line. A message names a title of several words."""
    text = source.text
    title = None if ":=" in text[:200].lstrip().partition("\n")[0] else re.match(_TITLE, text)
    if not title:
        return text
    if len(title[1].split()) > 1:
        from ftsolve.formats.aralia.slips import INCLUDE

        if re.match(INCLUDE, title[1]):
            return text
        message = f"'{checks.shortened(title[1].strip())}' is taken as the title"
        may_be_a_statement = title[1].split()[0] in ("include", "exclude")
        place = Place(source.file, line_at(text, title.start(1)))
        (model.notices if may_be_a_statement else model.notes).append(Notice(message, place))
    return text[: title.start(1)] + text[title.end(1) :]


def _literal(word: str) -> Formula:
    return checks.negated(_literal(word[1:])) if word[0] == "-" else checks.TRUTHS.get(word, word)


def _flat_formula(text: str) -> Formula:
    """A formula of the token PLAIN_LINES: names, perhaps negated, all joined by ` & ` or all by ` | `."""
    is_and = "&" in text
    words = text.strip("()").split(" & " if is_and else " | ")
    plain = "-" not in text and "true" not in text and "false" not in text
    arguments: tuple[Formula, ...] = tuple(words if plain else map(_literal, words))
    return Connective("and" if is_and else "or", arguments) if len(arguments) > 1 else arguments[0]


class _ModelReader(DynamicsReader):
    """Puts the grammar's statements into a model. The grammar names the method for each rule, after `->`."""

    def __init__(self, source: Source) -> None:
        super().__init__(source)
        self.trees: dict[str, Tree] = {}
        self.included: list[tuple[str, Place]] = []
        """The includes of the file that was read last."""
        self.with_hashes: dict[str, str] = {}
        """The text of each file that has a `#`."""
        self.templates: dict[str, Template] = {}
        self.uses: dict[str, Use] = {}
        self._open_template: Template | None = None
        self._of_the_model = self.definitions
        self._tops: set[str] = set()

    @property
    def _model(self) -> Model:
        """The model, or the body of the template that is being read."""
        return self.definitions.model

    def read_file(self, source: Source) -> list[tuple[str, Place]]:
        """Adds the statements of one file, and returns its includes."""
        self._model.notices += source.notices if source is not self.source else ()
        self.source, self.included = source, []
        text = _without_title(source, self._model)
        syntax.parse("model", text, self, source.file)
        if "#" in text:
            self.with_hashes[source.file] = text
        return self.included

    def include(self, line: int, path: str) -> None:
        self._require_no_template("include")
        self.included.append((path, self.place(line)))

    def template_start(self, line: int, name: str, heading: list[Any]) -> None:
        from ftsolve.formats.aralia.templates import Template

        self._require_no_template("template")
        if name in self.templates:
            raise ModelError(f"the template '{name}' is defined twice; first at {self.templates[name].place}")
        self.definitions = Definitions(self.source._replace(notices=()))
        self.templates[name] = self._open_template = Template(name, heading, self.definitions, self.place(line))

    def template_end(self, line: int, *values: object) -> None:
        assert self._open_template is not None
        self._open_template.close()
        self._of_the_model.model.notices += self._model.notices
        self.definitions, self._open_template = self._of_the_model, None

    def use(self, line: int, instance: str, template: str, arguments: list[Any]) -> None:
        from ftsolve.formats.aralia.templates import Use

        for argument in arguments:
            checks.check_nesting(argument.value if isinstance(argument, NamedArgument) else argument)
        uses = self._open_template.uses if self._open_template else self.uses
        if instance in uses:
            raise ModelError(f"the instance '{instance}' is defined twice; first at {uses[instance].place}")
        uses[instance] = Use(instance, template, arguments, self.place(line))

    def _require_no_template(self, statement: str) -> None:
        if self._open_template:
            raise ModelError(f"'{statement}' cannot stand in a template")

    def nothing(self, line: int, *values: object) -> None:
        pass

    def gate(self, line: int, name: str, formula: Formula) -> None:
        checks.check_nesting(formula)
        self.definitions.gate(name, formula, self.place(line))

    def plain_lines(self, first_line: int, token: str) -> None:
        """Reads a run of lines such as `g := a & -b;` and `p(a) = 0.01;`, which the scanner takes as one token."""
        definitions, file = self.definitions, self.source.file
        for line, text in enumerate(token[:-2].split(";\n"), first_line):
            place = Place(file, line)
            try:
                if text[1] == "(":
                    name, _, number = text[2:].partition(") = ")
                    definitions.event(name, checks.finite_number(number), place)
                else:
                    name, _, formula = text.partition(" := ")
                    definitions.gate(name, _flat_formula(formula), place)
            except ModelError as error:
                raise ModelError(error.message, error.place or place) from None

    def probability(self, line: int, name: str, law: Law) -> None:
        checks.check_nesting(law)
        self.definitions.event(name, law, self.place(line))

    def house(self, line: int, name: str, state: bool) -> None:
        self.definitions.house(name, state, self.place(line))

    def label(self, line: int, name: str, text: str) -> None:
        self._model.labels[name] = text

    def parameter(self, line: int, name: str, law: Law) -> None:
        checks.check_nesting(law)
        self.definitions.parameter(name, law, self.place(line))

    def mission_time(self, line: int, time: float) -> None:
        if self._model.mission_time is not None:
            raise ModelError("the mission time is given twice")
        self._model.mission_time = time

    def stated_mission_time(self, line: int, text: str) -> None:
        from ftsolve.formats.measures import DURATION, measure_of

        measure = measure_of(text)
        if not measure or measure.dimension != DURATION:
            raise ModelError(f"the mission time is a number, perhaps with a unit of time, and not '{text}'")
        self.mission_time(line, StatedHours(measure.value_in("hours")))

    def cutoff(self, line: int, cutoff: float) -> None:
        if self._model.cutoff is not None:
            raise ModelError("the cutoff is given twice")
        self._model.cutoff = cutoff

    def tops(self, line: int, names: list[str]) -> None:
        self._require_no_template("tops")
        self._model.tops += [name for name in dict.fromkeys(names) if name not in self._tops]
        self._tops.update(names)

    def common_cause(self, line: int, name: str, word: str, members: list[str], laws: list[Law]) -> None:
        model = _COMMON_CAUSE_MODELS.get(word.lower())
        if model is None:
            raise ModelError(f"unknown common-cause model '{word}'{did_you_mean(word, _COMMON_CAUSE_MODELS)}")
        for law in laws:
            checks.check_nesting(law)
        group = CommonCause(name, model, tuple(members), laws[0], tuple(laws[1:]))
        self.definitions.common_cause(group, self.place(line))

    def initiator(self, line: int, name: str, frequency: Law | None = None) -> None:
        if frequency is not None:
            checks.check_nesting(frequency)
        self.definitions.initiator(name, frequency, self.place(line))

    def event_tree(self, line: int, name: str, rows: list[TreeRow]) -> None:
        self._require_no_template("tree")
        if name in self.trees:
            raise ModelError(f"event tree '{name}' is defined twice; first at {self.trees[name].place}")
        if not rows:
            raise ModelError(f"event tree '{name}' has no rows")
        self.trees[name] = Tree(rows, self.place(line))

    def ending_row(self, line: int, name: str, path: list[Any], end_state: str, groups: Sequence[str] = ()) -> TreeRow:
        steps = tuple(part for part in path if isinstance(part, Step))
        houses = tuple((part[0], part[1]) for part in path if not isinstance(part, Step))
        return TreeRow(name, steps, houses, end_state, False, self.place(line), tuple(groups))

    def transfer_row(self, line: int, name: str, path: list[Any], tree: str) -> TreeRow:
        return self.ending_row(line, name, path, tree)._replace(transfers=True)

    def linked_step(self, line: int, formula: Formula) -> Step:
        """A branch that is a formula: `pumps` is the failure of that fault tree, and `-pumps` its success."""
        checks.check_nesting(formula)
        asked, state = formula, "failure"
        if isinstance(formula, Connective) and formula.operator == "not":
            asked, state = formula.arguments[0], "success"
        return Step(asked if isinstance(asked, str) else format_formula(asked), state, formula)

    def named_step(self, line: int, question: str, state: str, formula: Formula = True) -> Step:
        checks.check_nesting(formula)
        return Step(question, state, formula)

    def numeric_step(self, line: int, question: str, state: str, law: Law) -> Step:
        checks.check_nesting(law)
        checks.check_probability(law, f"branch {question}[{state}]")
        return Step(question, state, factor=law)
