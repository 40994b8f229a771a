"""Gathers the paths of event trees into a model's sequences."""

from collections import Counter

from ftsolve.formats.common import limits
from ftsolve.model import Model, ModelError, Path, Place, Sequence


class SequenceCollector:
    """Holds the paths of each initiator's sequences, and enforces the limit on the size of event trees."""

    def __init__(self) -> None:
        self._found: dict[tuple[str, str], tuple[str, Place, list[Path]]] = {}
        self._outcomes: dict[tuple[str, str], dict[str, bool]] = {}
        self._steps = 0

    def __contains__(self, initiator_and_name: object) -> bool:
        return initiator_and_name in self._found

    def name_outcome(self, initiator: str, name: str, outcome: str, is_group: bool) -> None:
        """Give a sequence a consequence or a group of them. Its first consequence becomes its end state."""
        self._outcomes.setdefault((initiator, name), {}).setdefault(outcome, is_group)

    def spend(self, steps: int, place: Place) -> None:
        """Count steps against the limit: with shared branches and transfers a short file can hold countless paths."""
        self._steps += steps
        if self._steps > limits.EVENT_TREE_STEPS:
            raise limits.exceeded("steps on the paths of the event trees", limits.EVENT_TREE_STEPS, place)

    def add(self, initiator: str, name: str, end_state: str, path: Path, place: Place) -> None:
        self.spend(len(path.steps) + len(path.houses), place)
        known_end, first, paths = self._found.setdefault((initiator, name), (end_state, place, []))
        if known_end != end_state:
            raise ModelError(f"sequence '{name}' ends in '{end_state}' here, but in '{known_end}' at {first}", place)
        paths.append(path)

    def store(self, model: Model) -> None:
        """Name each sequence as the file does, with its initiator in front where two would be equal."""
        name_counts = Counter(name for _, name in self._found)
        taken = set()
        for (initiator, name), (end_state, place, paths) in self._found.items():
            unique = name if name_counts[name] == 1 else f"{initiator}.{name}"
            if unique in taken:
                raise ModelError(f"two sequences would both be called '{unique}'; rename one", place)
            taken.add(unique)
            outcomes = self._outcomes.get((initiator, name), {})
            final = next((outcome for outcome, is_group in outcomes.items() if not is_group), end_state)
            # The file's own end state stays as a group, so that `--top` finds it under every initiator.
            groups = (group for group in {**outcomes, end_state: True} if group not in (final, unique))
            model.sequences.append(Sequence(unique, initiator, final, tuple(paths), tuple(groups)))
            model.places.setdefault(unique, place)
