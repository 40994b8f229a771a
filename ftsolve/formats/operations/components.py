"""Which basic events belong to each component."""

from typing import NamedTuple

from ftsolve.formats.cases import require_one_spelling
from ftsolve.formats.common.source import Source, open_source
from ftsolve.formats.forms import Form
from ftsolve.model import ModelError, Place

FORM = Form(
    {
        "component": "component componentid ssc equipment equipmentid tag",
        "event": "event events basicevent basicevents eventname name",
        "kind": "kind type eventtype",
    },
    optional=("kind",),
)
_IS_COMMON = dict.fromkeys(("independent", "ind", "random"), False)
_IS_COMMON |= dict.fromkeys(("ccf", "common cause", "common-cause", "common"), True)


class MappedEvent(NamedTuple):
    is_common: bool
    place: Place


Components = dict[str, dict[str, MappedEvent]]


def read_components(table: str | Source) -> Components:
    """An empty `component` goes on with the one above, and an empty `kind` is `independent`."""
    components: Components = {}
    spellings: dict[str, str] = {}
    name = ""
    for record in FORM.read(open_source(table), "components"):
        name, place = record.cells["component"] or name or record.text("component"), record.place
        require_one_spelling(spellings, name, place, "component")
        is_common = _IS_COMMON.get(record.cells["kind"].lower() or "independent")
        if is_common is None:
            raise ModelError(f"the kind '{record.cells['kind']}' is neither independent nor ccf", place)
        for event in record.names("event") or [record.text("event")]:
            if components.setdefault(name, {}).setdefault(event, MappedEvent(is_common, place)).is_common != is_common:
                raise ModelError(f"'{event}' is given to '{name}' as both kinds", place)
    return components
