"""The columns of a sheet of safety instrumented functions, under their usual titles."""

import re
import unicodedata
from collections.abc import Sequence
from functools import lru_cache
from itertools import zip_longest
from typing import NamedTuple

from ftsolve.formats.tables.columns import REMARKS, TableColumn, column_of
from ftsolve.formats.tables.units import Unit, unit_of

RATES = ("lambda_du", "lambda_dd", "lambda_d", "lambda_s", "lambda_sd", "lambda_su")
SHARES = ("beta", "beta_d", "dc", "ptc", "pst_coverage")
INTERVALS = ("test_interval", "pst_interval", "lifetime")
REPAIR_TIMES = ("mttr", "mrt")
KINDS = dict.fromkeys(RATES, "rate") | dict.fromkeys(SHARES, "probability")
KINDS |= dict.fromkeys((*INTERVALS, *REPAIR_TIMES), "time")
"""The kind of unit that each column of numbers takes."""

_RATE = "(?:failures?)?(?:rates?)?"
_PROOF = "(?:proof|full|function(?:al)?)?test(?:ing)?"
_STROKE = "(?:pv?st|partial(?:valve)?strok(?:e|ing)(?:test(?:ing)?)?|partialtest)"
# Each pattern is for a title in lower case, with Greek letters spelled out, and nothing but letters and digits.
_TITLES = {
    "sif": "(?:sif|(?:safety)?(?:instrumented)?function|loop)(?:id|name|tag|no|nr|number|ref)?",
    "subsystem": "(?:subsystem|subsys|element|component|group|device|equipment|item|part)(?:id|name|tag)?|tag|name",
    "voting": "(?:voting|vote|architecture|arch|configuration|config|redundancy)(?:logic|architecture)?(?:[mk]oon)?"
    "|[mk]oon|noom|xooy",
    "lambda_du": f"{_RATE}(?:lambda|l)?(?:du|dangerousundetected|undetecteddangerous){_RATE}(?:lambdadu)?",
    "lambda_dd": f"{_RATE}(?:lambda|l)?(?:dd|dangerousdetected|detecteddangerous){_RATE}(?:lambdadd)?",
    "lambda_d": f"{_RATE}(?:lambdad|ld|(?:lambda)?dangerous){_RATE}(?:lambdad)?",
    "lambda_sd": f"{_RATE}(?:lambda|l)?(?:sd|safedetected){_RATE}",
    "lambda_su": f"{_RATE}(?:lambda|l)?(?:su|safeundetected){_RATE}",
    "lambda_s": f"{_RATE}(?:lambdas|ls|(?:lambda)?(?:safe|spurious)){_RATE}(?:lambdas)?",
    "beta_d": "(?:ccf|commoncause)?beta(?:factor)?(?:dd?|detected)(?:factor)?",
    "beta": "(?:ccf|commoncause)?(?:factor)?beta(?:factor)?(?:du|u|undetected)?|(?:ccf|commoncause)(?:factor)?",
    "dc": "dcd?|diag(?:nostics?)?cov(?:erage)?(?:dc)?",
    "test_interval": f"{_PROOF}(?:interval|period)(?:ti|t1)?|prooftest|ti|t1|pti|tproof|tp|t|tau|interval",
    "ptc": f"ptc|cpt|{_PROOF}(?:cov(?:erage)?|effectiveness)(?:ptc|cpt)?",
    "pst_interval": f"{_STROKE}(?:interval|period|ti)|ti?pv?st",
    "pst_coverage": f"{_STROKE}(?:cov(?:erage)?|effectiveness)|pstc|psc|d?cpv?st",
    "lifetime": "(?:useful|service|design)?life(?:time)?|mission(?:time)?|overhaul(?:interval|period)?|lt|mt|tm|t2",
    "mttr": "mttr|meantimeto(?:restor(?:e|ation)|repair)|(?:restoration|repair)time",
    "mrt": "mrt|meanrepairtime",
    "staggered": "stagger(?:ed|ing)?(?:test(?:s|ing)?)?",
}
_ROLES = {"rate": "rate", "probability": "probability", "time": "test interval"}
_GREEK = str.maketrans({"λ": "lambda", "β": "beta", "ß": "beta", "τ": "tau"})


class SheetColumn(NamedTuple):
    title: str
    field: str = ""
    """The column's name in the manual. It is empty if the title is not understood."""
    unit: Unit | None = None

    def as_table_column(self) -> TableColumn:
        """The column with a role under which the readers of tables treat its cells and units rightly."""
        if not self.field:
            other = column_of(self.title)
            return other if other.role in (*REMARKS, "unit") else TableColumn(self.title)
        role = "repair time" if self.field in REPAIR_TIMES else "mission time" if self.field == "lifetime" else ""
        role = "first test" if self.field == "pst_interval" else role
        return TableColumn(self.title, role or _ROLES.get(KINDS.get(self.field, ""), "name"), self.unit)


@lru_cache(maxsize=4096)
def _field_of(text: str) -> str:
    word = re.sub(r"[\W_]", "", unicodedata.normalize("NFKC", text).lower().translate(_GREEK))
    return next((field for field, pattern in _TITLES.items() if re.fullmatch(pattern, word)), "")


def unit_for(field: str, text: str) -> Unit | None:
    """The unit that the text spells, if it suits the column. `MTTR / h` is a time, and `rate (h)` is no rate."""
    unit = unit_of(text.lstrip(" ,:_"))
    if unit and KINDS.get(field) == "time" and unit.kind == "rate" and text.lstrip().startswith("/"):
        unit = unit.inverse()
    return unit if unit and unit.kind == KINDS.get(field) else None


@lru_cache(maxsize=4096)
def _column_of(title: str) -> SheetColumn:
    """Tries the title as a name followed by a unit, and then as a name alone."""
    if len(title) > 100 or title.startswith("#"):
        return SheetColumn(title)
    for end in reversed([found.start() for found in re.finditer(r"[\W_]", title)]):
        if (field := _field_of(title[:end])) in KINDS and (unit := unit_for(field, title[end:])):
            return SheetColumn(title, field, unit)
    field = "" if "%" in title else _field_of(title)
    if not field and (both := re.fullmatch(r"(?s)([^(]+)\(([^)]+)\)(.*)", title)):  # As in `Lifetime (LT) [y]`.
        short = _column_of(both[1] + both[3])
        return short._replace(title=title) if short.field and short.field == _field_of(both[2]) else SheetColumn(title)
    return SheetColumn(title, field)


def _under(group: str, title: str) -> SheetColumn:
    """A title under a wider one, as `λDU` is under `Failure rates (FIT)`, or `Interval` under `Partial stroke`."""
    own, whole = _column_of(title), _column_of(f"{group} {title}")
    if group in ("", title) or whole.field:
        return own if group in ("", title) else whole
    ends = [0, *(found.start() for found in re.finditer(r"[\s(\[]", group))] if len(group) <= 100 else []
    for end in ends if not own.unit else ():
        column = joined if (joined := _column_of(f"{group[:end]} {title}")).field else own
        if unit := unit_for(column.field, group[end:]):
            return SheetColumn(title, column.field, unit)
    return own


def sheet_header(cells: Sequence[str], above: Sequence[str] = ()) -> list[SheetColumn] | None:
    """The columns, if the row heads such a sheet: it names the voting and a dangerous failure rate, and no gates.

    `above` is the upper half of a header in two rows. Each of its titles reaches over the empty cells to its right.
    """
    columns, group = [], ""
    for upper, lower in zip_longest(map(str.strip, above), map(str.strip, cells), fillvalue=""):
        group = upper or group
        columns.append(_under(group, lower) if lower else _column_of(upper))
    fields = {column.field for column in columns}
    if "voting" not in fields or fields.isdisjoint(("lambda_du", "lambda_d")):
        return None
    return None if any(column_of(column.title).role in ("inputs", "parent") for column in columns) else columns


def may_name_voting(cells: Sequence[str]) -> bool:
    """A quick test that spares most tables the work of `sheet_header`."""
    return bool(re.search(r"(?i)vot|arch|config|redund|oo[nmy]", " ".join(cells)))
