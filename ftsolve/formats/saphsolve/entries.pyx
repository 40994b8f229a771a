"""The loops over the numbered entries of a SAPHSOLVE file. A plant has tens of thousands, most of them events.

Invariant: no entry is passed over. Each event is either defined here or handed back to the reader.
"""

from ftsolve.model import ModelError


def by_id(entries, str key, str kind):
    """Returns the entries by their number under `key`. An entry may be repeated only if it is the same each time."""
    cdef dict found = {}
    for entry in entries:
        number = int(entry[key])
        known = found.setdefault(number, entry)
        if known is not entry and known != entry:
            raise ModelError(f"{kind} {number} is defined twice")
    return found


cpdef name_of(entry):
    name = entry["name"].strip()
    if not name or not name.isprintable():
        raise ModelError(f"the name {name!r} of entry {entry['id']} is empty or not printable")
    return name


def add_plain_events(dict events, set special, leaves, define, place):
    """Defines each event that is only a probability, and yields (number, name, entry) for each of the others.

    `special` has the numbers and names of events that must be yielded in any case.
    """
    for number, event in events.items():
        name, value = name_of(event), event.get("value")
        is_plain = type(value) is float and 0 <= value <= 1 and event.get("initf") != "I"
        if is_plain and event.get("calctype") != "T" and number not in special and name not in special:
            leaves[number] = name
            define(name, value, place)
        else:
            yield number, name, event
