"""Works out from the title of a column what its cells hold (the column's role), and in which unit."""

import re
import unicodedata
from collections.abc import Sequence
from functools import lru_cache
from itertools import zip_longest
from typing import NamedTuple

from ftsolve.formats.tables.units import Unit, share_of_rate, unit_of

POINT_VALUES = ("probability", "frequency", "rate", "mtbf", "value")
"""The roles of a row's main number. What `value` is depends on its unit, or on the row's type."""
VALUES = (*POINT_VALUES, "lower", "upper", "error factor")
"""The roles that give a row a value."""
TIMES = ("mission time", "repair time", "test interval", "first test")
QUANTITIES = (*VALUES, *TIMES, "repair rate")
"""The roles whose cells hold a number or a law."""
FRAGILITY = ("Am", "betaR", "betaU")
REMARKS = ("remark", "description")
"""The roles whose cells are free text, and never bear on a result."""

# The titles of each role, in lower case and without spaces or punctuation.
_PREFERRED_TITLES = {
    "name": "event basicevent eventname name",
    "probability": "probability prob",
    "frequency": "frequency",
    "rate": "rate failurerate",
    "lower": "lower lowerbound",
    "upper": "upper upperbound",
    "error factor": "errorfactor ef",
    "description": "description label",
}
_OTHER_TITLES = {
    "name": "eventid basiceventname basiceventid bename beid be events basicevents eventcode gatename gateid id "
    "identifier tag tagno tagnumber tagname tagid code node nodeid nodename componentid componentname component "
    "components itemid itemname item equipment equipmentid element part device failuremode parameter gate",
    "probability": "q p pf pfd pfdavg avgpfd unavailability unreliability failureprobability failureprob "
    "probabilityoffailure proboffailure pof probabilityoffailureondemand demandprobability hep probabilities "
    "pfailure pfail eventprobability probabilityofoccurrence occurrenceprobability",
    "frequency": "freq initiatorfrequency initiatingeventfrequency iefrequency",
    "rate": "lambda λ fr failrate failurerates hazardrate rateoffailure lambdad λd lambdadu λdu dangerousfailurerate "
    "dangerousundetectedfailurerate undetectedfailurerate dufailurerate failurerateλ pfh pfhd",
    "mtbf": "mtbf mttf mttfd meantimebetweenfailures meantimebetweenfailure meantimetofailure",
    "value": "value mean meanvalue pointestimate pointvalue",
    "mission time": "time missiontime mission exposure exposuretime duration missionduration timeatrisk tm",
    "repair time": "mttr repairtime meantimetorepair meantimetorestore meantimetorestoration meanrepairtime "
    "timetorepair restorationtime mrt mdt meandowntime downtime timetorestore repairduration",
    "repair rate": "repairrate mu μ µ",
    "test interval": "testinterval prooftestinterval prooftest prooftestperiod testperiod inspectioninterval "
    "surveillanceinterval checkinterval pti ti tproof t1 inspectionperiod timebetweentests testinginterval",
    "first test": "firsttest timetofirsttest",
    "unit": "unit units uom unitofmeasure",
    "description": "desc descriptions eventdescription",
    "remark": "note notes comment comments remark remarks source sources datasource reference references ref no nr",
    "type": "type gatetype nodetype eventtype kind logic operator gatelogic logictype",
    "inputs": "inputs input children child arguments args operands gateinputs branches "
    "inputevents childevents childnodes leftchild rightchild leftinput rightinput",
    "parent": "parent parents parentgate parentid parentname",
    "k": "k vote votes threshold",
    "top": "top istop",
    "Am": "am amg mediancapacity mediancapacityg capacity",
    "betaR": "betar βr br",
    "betaU": "betau βu bu",
    "group": "group groups",
    "members": "members ccfmembers memberevents",
    "correlation": "correlationclass correlation correlationgroup correlationid corrclass couplingclass udc",
    "model": "distribution dist law model failuremodel failurelaw lawtype modeltype distributiontype "
    "failuredistribution lifedistribution reliabilitymodel",
}
_ROLES = {word: role for words in (_OTHER_TITLES, _PREFERRED_TITLES) for role in words for word in words[role].split()}
_RANKS = {word: rank for rank, word in enumerate(f"{_PREFERRED_TITLES['name']} {_OTHER_TITLES['name']}".split())}
_NAME_TITLE = (
    r"(?:basicevent|event|component|equipment|item|part|device|instrument|asset|element|node|gate|failuremode)s?"
    r"(?:name|id|identifier|tag|no|nr|number|code|label|ref|reference)?"
)
_INPUT_TITLE = (
    r"(?:in|arg|argument|operand|cause|(?:input|child|sub|basic)?(?:event|node))\d+"
    r"|(?:input|child|branch)(?:s?\d+|[a-h])"
)
_FALLBACK_NAME_TITLES = ("label", "ref", "reference")
"""Such a column holds the names if no other column does."""
_PREFIXES = dict.fromkeys(("annualised", "annualized"), "/yr")
_PREFIXES |= {"annual": "/yr", "yearly": "/yr", "hourly": "/h", "daily": "/day", "monthly": "/month", "%": "%"}
_PREFIXES |= dict.fromkeys(("mean", "average", "avg", "constant", "active", "estimated", "predicted", "generic"), "")
"""Words that may stand before the name of a quantity, with the unit that each gives it."""
_MEDIAN = r"(?i)[(\[]?(?<![a-z])median(?![a-z])[)\]]?"
_UNDETECTED = r"(?:λ|lambda)du|undetected|^du"
_PREFERRED_WORDS = {word for words in _PREFERRED_TITLES.values() for word in words.split()}
_QUALIFIERS = {"mean", "avg", "average", "value", "point", "pointestimate", "ondemand"}
_UNIT_KINDS = {"probability": "probability", "rate": "rate", "repair rate": "rate", "mtbf": "time"}
_UNIT_KINDS |= dict.fromkeys(TIMES, "time")


class TableColumn(NamedTuple):
    title: str
    role: str = ""
    """Empty if the title is not understood."""
    unit: Unit | None = None
    is_preferred: bool = False
    """The title is the role's usual name, so this column wins where another one contradicts it."""
    rank: int = 0
    """Among several columns of names, the lowest rank is tried first."""
    unit_for: str = ""
    """For a column of units such as `MTTR unit`, the role that its units belong to."""
    is_median: bool = False
    is_undetected: bool = False
    """The rate is of failures that only a test reveals: λDU in IEC 61508."""


def _normalised(text: str) -> str:
    return re.sub(r"[\s_#.:*()\[\]-]", "", text.lower())


@lru_cache(maxsize=4096)
def column_of(title: str) -> TableColumn:
    """The column that a title announces. Its role is empty if the title is not understood."""
    if re.search(_MEDIAN, title):
        column = _role_and_unit(re.sub(_MEDIAN, "", title).strip(" _,") or "value")
        if column.role in POINT_VALUES and column.role != "mtbf":
            return column._replace(title=title, is_preferred=False, is_median=True)
    column = _role_and_unit(title)
    # In `# event,probability` the sign makes a comment of the whole header, for some other program.
    if title.startswith("#") and column.role != "name":
        return TableColumn(title, "remark")
    return column._replace(is_undetected=column.role == "rate" and bool(re.search(_UNDETECTED, _normalised(title))))


def _role_and_unit(title: str) -> TableColumn:
    """Tries the title as a whole, then as a role followed by a unit, then as a prefix followed by a role."""
    if len(title) > 100:
        return TableColumn(title)
    if (plain := unicodedata.normalize("NFKC", title)) != title and re.search("[\uff01-\uff5e]", title):
        return _role_and_unit(plain)._replace(title=title)
    word = _normalised(title)
    if role := _ROLES.get(word):
        return TableColumn(
            title, role, None, word in _PREFERRED_WORDS and not re.search(r"[:*(\[]", title), _RANKS.get(word, 0)
        )
    if re.fullmatch(_NAME_TITLE, word):
        return TableColumn(title, "name", rank=len(_RANKS))
    if re.fullmatch(_INPUT_TITLE, word):
        return TableColumn(title, "inputs")
    if (owner := _ROLES.get(re.sub(r"units?$", "", word), "")) in QUANTITIES:
        return TableColumn(title, "unit", unit_for="time" if word.startswith("timeunit") else owner)
    if word == "afr" or (word.startswith("afr") and unit_of(title[3:]) == unit_of("%")):
        return _role_and_unit(f"annual failure rate{title[3:]}")._replace(title=title)
    if word in ("fit", "fits", "fpmh", "fitrate") or (word.startswith("failures") and unit_of(title)):
        unit = unit_of(title.lower().replace("rate", ""))
        return TableColumn(title, "rate", unit) if unit and unit.kind == "rate" else TableColumn(title)
    for end in reversed([found.start() for found in re.finditer(r"[\W_]", title)]):
        role = _ROLES.get(_normalised(title[:end]), "")
        if role in QUANTITIES and (column := _qualified(title, role, title[end:])):
            return column
    first, _, rest = title.replace("_", " ").partition(" ")
    if first.lower() in _PREFIXES and (bare := _role_and_unit(rest)).role in QUANTITIES:
        unit = unit_of(_PREFIXES[first.lower()])
        if bare.role in ("rate", "frequency") and (both := share_of_rate(bare.unit, unit)):
            return TableColumn(title, bare.role, both)
        if unit is None or (bare.unit in (None, unit) and unit.kind == _UNIT_KINDS.get(bare.role, "rate")):
            return TableColumn(title, bare.role, unit or bare.unit)
    return TableColumn(title)


def _qualified(title: str, role: str, rest: str) -> TableColumn | None:
    """The column, if the `rest` of its title after the role's name is a synonym, a unit, or both."""
    rest = rest.lstrip(" ,:_")
    synonym = re.match(r"[(\[]?(\w+)[)\]]?", rest)
    if synonym and (_ROLES.get(synonym[1].lower()) == role or synonym[1].lower() in _QUALIFIERS):
        rest = rest[synonym.end() :].lstrip(" ,:_")
    if _normalised(rest) in ("", *_QUALIFIERS) or _ROLES.get(_normalised(rest)) == role:
        return TableColumn(title, role)
    unit = unit_of(rest)
    if unit and _UNIT_KINDS.get(role) == "time" and unit.kind == "rate" and rest.startswith("/"):
        unit = unit.inverse()  # `MTTR / h` is a quantity divided by its unit.
    return TableColumn(title, role, unit) if unit else None


def _stacked(above: Sequence[str], cells: Sequence[str]) -> list[TableColumn]:
    """The columns of a header in two rows. A title of the upper row reaches over the empty cells to its right."""
    columns, group = [], TableColumn("")
    for upper, lower in zip_longest(above, cells, fillvalue=""):
        group = column_of(upper.strip()) if upper else group
        if lower:
            columns.append(_under(group, column_of(lower.strip())))
        else:
            columns.append(group if upper and group.role else TableColumn(""))
    return columns


def _under(group: TableColumn, own: TableColumn) -> TableColumn:
    """What a title means under another, as `Mean` does under `Failure rate (/h)`."""
    title = f"{group.title} {own.title}"
    if not own.role and group.title and (whole := column_of(title)).role:
        return whole
    if group.role not in QUANTITIES or group.title == own.title:
        return own
    if own.role == "value":
        if own.is_median and group.role not in ("probability", "frequency", "rate", "value"):
            return TableColumn(title)
        unit = share_of_rate(own.unit, group.unit) or own.unit or group.unit
        return group._replace(title=title, unit=unit, is_median=own.is_median or group.is_median)
    if own.role == "unit" and not own.unit_for:
        return own._replace(unit_for=group.role)
    if own.role in ("lower", "upper") and group.role not in ("probability", "frequency", "value"):
        return TableColumn(title)  # They would be taken for bounds of the probability.
    if own.role in (group.role, "lower", "upper") and group.unit and not own.unit:
        return own._replace(title=title, unit=group.unit)
    return own


def header_of(cells: Sequence[str], above: Sequence[str] = ()) -> list[TableColumn] | None:
    """The columns, if the row is a header: it has a column of names, and one of values or of a gate's inputs.

    `above` is the row over it, if that may be the upper half of the header.
    """
    columns = _stacked(above, cells) if above else [column_of(cell.strip()) for cell in cells]
    if columns and columns[0].title.startswith("#") and not any(column.role in VALUES for column in columns):
        first = column_of(columns[0].title.lstrip("# "))  # The whole header may be a comment: `# rate,event`.
        columns[0] = first if first.role in VALUES else columns[0]
    roles = {column.role for column in columns}
    fallbacks = [index for index, column in enumerate(columns) if _normalised(column.title) in _FALLBACK_NAME_TITLES]
    if fallbacks and "name" not in roles:
        columns[fallbacks[0]] = TableColumn(columns[fallbacks[0]].title, "name")
        roles.add("name")
    if "name" not in roles or roles.isdisjoint((*VALUES, "inputs", "parent", "group", "members", "Am")):
        return None
    # A median gives way to a mean, and a vague `value` to a column that says what it holds.
    if any(column.role in POINT_VALUES and not column.is_median for column in columns):
        columns = [TableColumn(column.title) if column.is_median else column for column in columns]
    if any(column.role in VALUES and column.role not in ("value", "error factor") for column in columns):
        columns = [TableColumn(column.title) if column.role == "value" else column for column in columns]
    return list(map(_cafta_column, columns)) if is_cafta(columns) else columns


def continues_header(above: Sequence[str], cells: Sequence[str]) -> bool:
    """Whether a row is the lower half of a header: it has titles, no numbers, and no name of its own."""
    names = [index for index, title in enumerate(above) if column_of(title).role == "name"]
    return (
        any(index >= len(cells) or cells[index] in ("", above[index]) for index in names)
        and not any(re.match(r"[.,]?\d[^%]*$", cell) for cell in cells)
        and any(
            cell and cell != upper and column.role in (*QUANTITIES, "inputs")
            for cell, upper, column in zip(cells, [*above, *[""] * len(cells)], _stacked(above, cells), strict=False)
        )
    )


_CAFTA_ROLES = {"NAME": "name", "PROB": "probability", "DESC": "description", "DIST": "model"}
_CAFTA_ROLES |= {"PARM2(EF)": "error factor", "C": "calculation type", "SYM": "symbol", "UNITS": "factor unit"}
_CAFTA_ROLES |= dict.fromkeys(("SOURCE", "NOTES", "MODELNOTES", "LINK", "LOCATE", "STYLE", "BADGES"), "remark")
CAFTA_INPUTS = ("C", "FACTOR", "UNITS", "TYPE", "RATE", "U", "MTIME", "EQUATION")
"""The columns from which CAFTA has worked out `Prob`."""


def is_cafta(columns: Sequence[TableColumn]) -> bool:
    """Whether this is the header of CAFTA's table of basic events."""
    return {column.title.upper() for column in columns} >= {"NAME", "PROB", "C", "FACTOR"}


def _cafta_column(column: TableColumn) -> TableColumn:
    return TableColumn(column.title, _CAFTA_ROLES.get(column.title.upper(), ""), is_preferred=True)
