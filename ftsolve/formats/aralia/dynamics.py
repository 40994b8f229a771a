"""The native gates and statements of dynamic fault trees."""

from typing import Literal

from ftsolve.formats.aralia.rules import RuleReader
from ftsolve.formats.common import checks
from ftsolve.model import Formula, Law
from ftsolve.model.dynamics import Dependency, Restriction


class DynamicsReader(RuleReader):
    def dynamic_gate(self, line: int, word: str, arguments: list[Formula]) -> Formula:
        return self.definitions.dynamic_gate(word.removesuffix("_excl"), arguments, word.endswith("_excl"))

    def dependency(self, line: int, trigger: str, dependents: list[str], probability: Law | None = None) -> None:
        self.definitions.dependency(Dependency("", trigger, tuple(dependents), probability), self.place(line))

    def likely_dependency(self, line: int, probability: Law, trigger: str, dependents: list[str]) -> None:
        checks.check_nesting(probability)
        self.dependency(line, trigger, dependents, probability)

    def restriction(self, line: int, kind: Literal["seq", "mutex"], members: list[str]) -> None:
        self.definitions.restriction(Restriction("", kind, tuple(members)), self.place(line))

    def standby_datum(self, line: int, kind: str, name: str, law: Law) -> None:
        checks.check_nesting(law)
        self.definitions.standby_datum(kind, name, law, self.place(line))
