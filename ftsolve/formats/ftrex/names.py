"""Resolves the names in files that people have edited: they may be in another letter case, or have `/` for not."""

from collections.abc import Mapping

from ftsolve.formats.common import checks
from ftsolve.formats.common.definitions import Definitions
from ftsolve.model import Formula, ModelError, Notice, Place


class Speller:
    """Finds the name that a word means. One that the file defines means itself; any other is matched in any case."""

    def __init__(self, definitions: Definitions, defined: Mapping[str, Place]) -> None:
        self._definitions = definitions
        self._known: dict[str, Formula] = dict(zip(defined, defined, strict=True))
        self._by_upper_case = dict(zip(map(str.upper, reversed(list(defined))), reversed(list(defined)), strict=True))
        self._second_spellings: dict[str, str] = {}
        self._respelled: list[tuple[str, str, Place]] = []
        twins = [(name, self._by_upper_case.get(name[1:].upper())) for name in defined if name[0] == "/"]
        if len(self._by_upper_case) < len(defined):
            self._second_spellings = {
                name.upper(): name for name in defined if self._by_upper_case[name.upper()] != name
            }
            twins += [(name, self._by_upper_case[key]) for key, name in self._second_spellings.items()]
        for name, other in [twin for twin in twins if twin[1]][:5]:
            message = f"'{name}' and '{other}' are both defined, so they are independent; keep one"
            definitions.warn(message, defined[name])

    def literals(self, words: list[str], place: Place) -> tuple[Formula, ...]:
        return tuple([self._known.get(word) or self._literal(word, place) for word in words])

    def _literal(self, word: str, place: Place) -> Formula:
        negates = word[0] == "-" or (word[0] == "/" and word.upper() not in self._by_upper_case)
        name = word[negates:]
        if name in ("", "*", "+") or name[0] == "-" or (name[0] == "/" and name.upper() not in self._by_upper_case):
            raise ModelError(f"'{checks.shortened(word)}' is not a name")
        self._known[word] = checks.negated(self.name(name, place)) if negates else self.name(name, place)
        return self._known[word]

    def name(self, word: str, place: Place) -> str:
        if self._known.get(word) == word:
            return word
        first = self._by_upper_case.setdefault(word.upper(), word)
        if other := self._second_spellings.get(word.upper()):
            raise ModelError(f"'{word}' may be '{first}' or '{other}'; write one of those", place)
        if first != word:
            self._respelled.append((word, first, place))
        return first

    def note_respellings(self) -> None:
        if self._respelled:
            word, name, place = self._respelled[0]
            self._definitions.model.notes.append(Notice(f"letter case is ignored: '{word}' is '{name}'", place))
