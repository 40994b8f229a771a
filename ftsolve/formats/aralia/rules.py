"""The native statements that say what is excluded, recovered or exchanged, and how a mission is divided."""

from collections.abc import Sequence

from ftsolve.formats.aralia.expressions import ExpressionReader
from ftsolve.formats.aralia.text import name_of_exclusion
from ftsolve.formats.common import checks
from ftsolve.model import Formula, ModelError, Phase, Substitution
from ftsolve.model.model import PROCESS_FLAGS, ProcessFlag


class RuleReader(ExpressionReader):
    """Reads rules, alignments, groups and process flags. Each kind of rule becomes a substitution."""

    def exclusion(self, line: int, formula: Formula) -> None:
        checks.check_nesting(formula)
        rule = Substitution(name_of_exclusion(formula), formula, (), False)
        self.definitions.rule(rule, self.place(line), may_repeat=True)

    def named_exclusion(self, line: int, name: str, formula: Formula) -> None:
        self.exchange(line, name, formula, (), False)

    def recovery(self, line: int, name: str, hypothesis: Formula, target: str | bool) -> None:
        self.exchange(line, name, hypothesis, (), target)

    def exchange(self, line: int, name: str, hypothesis: Formula, sources: Sequence[str], target: str | bool) -> None:
        checks.check_nesting(hypothesis)
        self.definitions.rule(Substitution(name, hypothesis, tuple(sources), target), self.place(line))

    def check_rules(self) -> None:
        """Refuse a rule that adds a gate or an initiator to cutsets. Call it once the whole file is read."""
        model = self.definitions.model
        for rule in model.substitutions:
            if rule.target in model.gates or rule.target in model.initiators:
                message = f"the rule '{rule.name}' adds '{rule.target}' to cutsets, but that is no basic event"
                raise ModelError(message, model.place_of(rule.name))

    def alignment(self, line: int, name: str, phases: list[Phase]) -> None:
        self.definitions.alignment(name, phases, self.place(line))

    def phase(self, line: int, name: str, fraction: float) -> Phase:
        if not 0 < fraction <= 1:
            raise ModelError(f"the time fraction {fraction!r} is outside (0, 1]")
        return Phase(name, fraction)

    def phase_setting(self, line: int, phase: Phase, house: str, state: bool) -> Phase:
        return phase._replace(houses=tuple((dict(phase.houses) | {house: state}).items()))

    def exclusive(self, line: int, names: list[str]) -> None:
        self.definitions.exclusive(names, self.place(line))

    def event_group(self, line: int, label: str, names: list[str]) -> None:
        self.definitions.event_group(label, names)

    def process_flag(self, line: int, name: str, flag: str, own: float | None = None) -> None:
        if flag not in PROCESS_FLAGS:
            raise ModelError(f"unknown process flag '{flag}'; choose from {', '.join(PROCESS_FLAGS)}")
        if own is None and flag in "WXY":
            raise ModelError(f"the flag {flag} uses the tree's own event; write {flag}(its probability)")
        checks.check_probability(own or 0.0, f"the own event of '{name}'")
        self.definitions.model.process_flags[name] = ProcessFlag(flag, own)
