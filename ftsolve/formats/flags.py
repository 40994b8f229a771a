"""A scenario's true and false flags outlast the nominal values of a data file.

A fire scenario sets a pump to true. The plant's table still lists that pump's probability, and must not repair it.
"""

from ftsolve.model import Law, Model, Notice, Place, usage
from ftsolve.model.errors import listed


class FlagKeeper:
    """Decides which values leave a flag alone, and names them in one note for each file."""

    def __init__(self, model: Model) -> None:
        self._model = model
        self._house_events = set(model.houses)
        self._noted: dict[tuple[str, str], tuple[int, list[str]]] = {}
        """For each file and kind of note, the note's position among the model's, and the names in it."""

    def outlasts(self, name: str, value: Law | bool, place: Place) -> bool:
        """Whether the name is a flag that this value must not change."""
        state = self._model.houses.get(name, usage.flag_of(self._model, name))
        if state is None or isinstance(value, bool):
            return False
        if value == float(state):
            return True
        # Many tables write the states of house events as 0 and 1.
        if name in self._house_events and value in (0.0, 1.0):
            self._note("a 0 or 1 changes the state of these house events", name, place)
            return False
        self.note_kept(name, place)
        return True

    def note_kept(self, name: str, place: Place) -> None:
        self._note("these are set to true or false, which a probability in a data file does not undo", name, place)

    def _note(self, message: str, name: str, place: Place) -> None:
        notes = self._model.notes
        if (place.file, message) not in self._noted:
            self._noted[place.file, message] = len(notes), []
            notes.append(Notice(message, place))
        position, names = self._noted[place.file, message]
        names.append(name)
        notes[position] = notes[position]._replace(message=f"{message}: {listed(names)}")


def without_flagged_houses(model: Model) -> Model:
    """Returns the same logic for a format without process flags, where each house event is a switch to the rules.

    An event or gate that a setting has fixed becomes a probability of 1 or 0. If exchanges would see that in their
    cutsets, it becomes a constant gate instead.
    """
    fixed = {name: state for name, state in model.houses.items() if name in model.process_flags}
    if not (fixed and model.substitutions):
        return model
    plain = usage.copy_of(model)
    has_exchanges = any(rule.sources for rule in model.substitutions)
    targets = {rule.target for rule in model.substitutions}
    for name, state in fixed.items():
        if not has_exchanges:
            plain.events[name] = float(state)
        elif name in targets:  # A target cannot be a gate.
            continue
        else:
            plain.gates[name] = state
        del plain.houses[name], plain.process_flags[name]
    if not model.tops and usage.roots(plain) != usage.roots(model):
        plain.tops = usage.roots(model)
    return plain


def drop_flag(model: Model, name: str) -> None:
    """Makes a basic event's value a plain probability again."""
    if name in model.process_flags and model.process_flags[name].flag in ("T", "F"):
        del model.process_flags[name]
