"""Reads the rows of values in a table into entries, one for each row that names something in the model."""

import re
from collections.abc import Iterator

from ftsolve.formats.common import checks
from ftsolve.formats.common.numerals import shows_decimal_comma
from ftsolve.formats.overrides import Assigner
from ftsolve.formats.tables import accounting, row_types
from ftsolve.formats.tables.columns import CAFTA_INPUTS, FRAGILITY, POINT_VALUES, QUANTITIES, REMARKS, VALUES, is_cafta
from ftsolve.formats.tables.laws import TableEntry, by_role
from ftsolve.formats.tables.quantities import CellQuantity, QuantityReader
from ftsolve.formats.tables.rows import PLACEHOLDERS, Contents, TableBlock, TableRow
from ftsolve.formats.tables.sums import sum_rows
from ftsolve.formats.tables.units import Unit, unit_of
from ftsolve.formats.tables.workbook import UNCALCULATED
from ftsolve.formats.unused import NAMED_SINGLY
from ftsolve.model import Call, Model, ModelError, Notice, Place, did_you_mean, usage
from ftsolve.runtime import tuning

_UNIT_IN_A_TITLE = (
    r"(?i:\bper +(?:year|annum|day|month|million|10|1e)|/ ?y(?:ea)?r\b|\bin (?:%|percent|years|days))|\bFITs?\b|FPMH"
)
_CAFTA_NO_DATA = r"-1(?:[.,]0*)?(?:[eE]\+?0+)?"


class DataReader:
    """Reads one file. Warnings, labels and groups go straight to the model."""

    def __init__(self, contents: Contents, model: Model, assigner: Assigner) -> None:
        self.contents, self.model, self.assigner = contents, model, assigner
        self.unknown: list[tuple[Place, str]] = []
        """The rows whose name the model lacks."""
        self.without_value: list[tuple[Place, str]] = []
        self.bare_medians: list[tuple[Place, str]] = []
        """The rows that have a median, and no error factor to turn it into a mean."""
        self.headings: list[TableRow] = []
        self.groups: dict[str, list[str]] = {}
        self.captions: dict[str, tuple[tuple[str, ...], Place]] = {}
        """The texts that describe each name in its row."""
        self._warned: set[str] = set()
        texts = (
            row.cell(index) for block in contents.blocks for index in block.indices(*QUANTITIES) for row in block.rows
        )
        self.decimal_commas = any(map(shows_decimal_comma, texts))

    def entries(self) -> list[TableEntry]:
        contents, model = self.contents, self.model
        entries = []
        for block in contents.blocks:
            if block.indices("name"):  # A list of cutsets has no such column, and gives no values.
                entries += (_CaftaReader if is_cafta(block.columns) else _BlockReader)(block, self).entries()
            if not any(grid.split_at_commas for grid in contents.grids) and (doubt := block.doubt_about_thousands()):
                self.warn(doubt.message, doubt.place)
            for notice in accounting.unused_cells(block):
                self.warn(notice.message, notice.place)
        unread, headings = accounting.unread_rows(contents, self.assigner)
        model.notices += [*contents.source.notices, *unread]
        model.notes += accounting.headings_note(headings + self.headings)
        for label, members in self.groups.items():
            model.groups[label] = tuple(dict.fromkeys((*model.groups.get(label, ()), *members)))
        if self.without_value:
            names = checks.some_of(name for _, name in self.without_value)
            self.warn(f"the table gives no value for {names}", self.without_value[0][0])
        if self.bare_medians:
            names = checks.some_of(name for _, name in self.bare_medians)
            message = f"a median without an error factor is used as the mean, which is usually higher: {names}"
            self.warn(message, self.bare_medians[0][0])
        if not (contents.has_gates or any(block.rows for block in contents.blocks)):
            self.warn("the table has no rows", Place(contents.source.file))
        self._warn_of_unknown_names()
        return entries

    def warn(self, message: str, place: Place | None) -> None:
        """Each message is given once for a file, at the first row that it applies to."""
        if message not in self._warned:
            self._warned.add(message)
            self.model.notices.append(Notice(message, place))

    def _warn_of_unknown_names(self) -> None:
        rows, source = self.unknown, self.model.source
        known = self.assigner.known_names() if rows else []
        singly = max(1, min(NAMED_SINGLY, tuning.SPELLING_HINT_COMPARISONS // (len(known) + 1)))
        unused = {
            (place, name): Notice(f"'{name}' is not an event of {source}{did_you_mean(name, known)}", place)
            for place, name in rows[:singly]
        }
        if rest := rows[singly:]:
            message = f"more rows match no event of {source}: {checks.some_of(name for _, name in rest)}"
            unused |= dict.fromkeys(rest, Notice(message, rest[0][0]))
        self.model.unused |= unused
        self.model.notices += dict.fromkeys(unused.values())


class _BlockReader:
    """Reads the rows under one header."""

    def __init__(self, block: TableBlock, file: DataReader) -> None:
        self._block, self._file, self._model, self._assigner = block, file, file.model, file.assigner
        self._quantities = QuantityReader(block, file.model.parameters, file.decimal_commas)
        self._names = block.name_column(file.assigner)
        self._values = set(block.indices(*VALUES))
        self._types, self._groups = block.indices("type", "model"), block.indices("group")
        self._descriptions, self._correlation = block.indices("description"), block.index_of("correlation")
        # A second column of names such as `Component` holds the kind of part, which many events share.
        others = (index for index in block.indices("name", "other name") if index != self._names)
        self._caption_columns = [i for i in others if file.contents.has_gates or block.columns[i].is_preferred]
        self._caption_columns += self._descriptions
        self._members = usage.group_members(file.model)
        self._fragility = [block.index_of(role) for role in FRAGILITY] if block.indices("Am") else []
        self._causes = block.index_of("members")
        self._only_lists = bool(self._groups) or self._causes is not None

    def entries(self) -> list[TableEntry]:
        read, sums = [], self._take_sums()
        for row in self._block.rows:
            try:
                if row not in sums and (entry := self._read_row(row)):
                    read.append((row, entry))
            except ModelError as error:
                raise ModelError(error.message, row.place) from None
        self._note_other_names()
        self._warn_of_hidden_values(read)
        self._warn_of_units_in_headings([entry for _, entry in read])
        return [entry for _, entry in read]

    def _take_sums(self) -> set[TableRow]:
        found = sum_rows(self._block, self._names, self._assigner, self._file.decimal_commas)
        for row, agrees in found:
            row.use_all()
            if not agrees:
                self._file.warn("this row is taken as a sum and not read, but the rows above give another", row.place)
        if sums := [row for row, agrees in found if agrees]:
            more = f", as are {len(sums) - 1:,} more" * (len(sums) > 1)
            self._model.notes.append(Notice(f"this row is taken as a sum of the rows above{more}", sums[0].place))
        return {row for row, _ in found}

    def _read_row(self, row: TableRow) -> TableEntry | None:
        name, texts = row.use(self._names), self._texts(row)
        is_fragile = any(row.cell(index).lower() not in ("", *PLACEHOLDERS) for index in self._fragility)
        has_value = is_fragile or not self._values.isdisjoint(texts)
        if self._causes is not None:
            self._note_cause(name, row)
        if name not in self._assigner:
            self._pass_over(name, row, has_value)
            return None
        if label := self._block.label_in(row, self._descriptions):
            self._model.labels[self._assigner.plain_name(name)] = label
        if captions := self._captions(row):
            self._file.captions[self._assigner.plain_name(name)] = captions, row.place
        if self._is_marked_as_initiator(row):
            self._make_initiator(name, row)
        if self._groups:
            self._join_groups(name, row)
        if not has_value and not self._file.contents.has_gates and (self._values or not self._only_lists):
            self._file.without_value.append((row.place, name))
        if is_fragile:
            return self._fragile_entry(name, texts, row)
        entry = self._entry(name, texts, row) if has_value else None
        for index in self._types:
            if row_types.confirms(
                row.cell(index), entry or TableEntry(name, self._assigner.kind_of(name), {}, row.place)
            ):
                row.use(index)
        return entry

    def _texts(self, row: TableRow) -> dict[int, str]:
        return self._quantities.texts(row)

    def _captions(self, row: TableRow) -> tuple[str, ...]:
        texts = (" ".join(row.cell(index).split()) for index in self._caption_columns)
        return tuple(text for text in texts if text.lower() not in ("", UNCALCULATED, *PLACEHOLDERS))

    def _pass_over(self, name: str, row: TableRow, has_value: bool) -> None:
        """Account for a row that names nothing in the model: it is a heading, a slip, or meant for another model."""
        if has_value and not name:
            raise ModelError("this row has a value but no event")
        remarks = self._block.indices(*REMARKS)
        filled = [cell for index, cell in enumerate(row.cells) if cell and index not in remarks]
        first_word, *other_words = re.split(r"[,;\t| ]+", name)
        if not has_value and first_word in self._assigner and any(word[:1].isdigit() for word in other_words):
            self._file.warn("this row is not read: its separator is not the header's", row.place)
        elif not has_value and len(filled) == 1 and (name or not filled[0][0].isdigit()):
            self._file.headings.append(row)
        elif name:
            self._file.unknown.append((row.place, name))
        else:
            return
        row.use_all()

    def _is_marked_as_initiator(self, row: TableRow) -> bool:
        return any(row_types.type_word(row.cell(index)) in row_types.INITIATOR for index in self._types)

    def _make_initiator(self, name: str, row: TableRow) -> None:
        """A file of gates cannot always say which of its events are initiators, so a table may."""
        model, event = self._model, self._assigner.meanings(name)[0]
        if not event or any(event in names for names in (model.initiators, model.gates, model.houses, self._members)):
            return
        model.initiators[event] = model.events.pop(event, None)
        model.places.setdefault(event, row.place)
        model.notes.append(Notice(f"the table marks '{event}' as an initiator, so its value is a frequency", row.place))

    def _fragile_entry(self, name: str, texts: dict[int, str], row: TableRow) -> TableEntry:
        if self._assigner.kind_of(name) != "event":
            raise ModelError(f"'{name}' has a fragility, but is no basic event")
        if any(text.lower() not in PLACEHOLDERS for index, text in texts.items() if index in self._values):
            raise ModelError(f"'{name}' has both a fragility and a value; give each failure an event of its own")
        parts = []
        for role, index in zip(FRAGILITY, self._fragility, strict=True):
            if index is None or not row.cell(index):
                raise ModelError(f"the fragility of '{name}' has no {role}")
            parts.append(self._quantities.quantity(row.use(index), index))
            if parts[-1].unit:
                raise ModelError(f"the {role} of '{name}' takes a plain number")
        law = Call("fragility", tuple(part.law for part in parts))
        return self._with_uncertainty(
            TableEntry(name, "event", {"probability": parts[0]._replace(law=law)}, row.place), row
        )

    def _note_cause(self, name: str, row: TableRow) -> None:
        """It is kept even if this model lacks the event, since a member's failure is conditioned on all its causes."""
        members = tuple(dict.fromkeys(filter(None, map(str.strip, re.split(r"[,;&\n]", row.cell(self._causes))))))
        if name and members and row.cell(self._causes).lower() not in PLACEHOLDERS:
            if len(members) < 2 or name in members:
                raise ModelError(f"the common cause '{name}' needs two or more members; put their list in quotes")
            row.use(self._causes)
            self._model.shared_causes[name] = members
            self._file.unknown += [(row.place, member) for member in members if member not in self._assigner]

    def _join_groups(self, name: str, row: TableRow) -> None:
        for index in self._groups:
            if self._assigner.kind_of(name) != "event" or name in self._model.gates:
                row.reasons[index] = "only a basic event can be in a group"
                continue
            for label in map(str.strip, row.use(index).split(";")):
                if label and label.lower() not in PLACEHOLDERS:
                    self._file.groups.setdefault(label, []).append(self._assigner.plain_name(name))

    def _entry(self, name: str, texts: dict[int, str], row: TableRow) -> TableEntry | None:
        """What a row with a value says. The cells that count are marked as used."""
        kind, columns = self._assigner.kind_of(name), self._block.columns
        values = {index: text for index, text in texts.items() if index in self._values}
        if len(values) > 1:
            values = {index: text for index, text in values.items() if text.lower() not in PLACEHOLDERS} or values
        if len(values) == 1:
            ((index, text),) = values.items()
            if columns[index].role in ("probability", "value") and text.lower() in checks.TRUTHS:
                return TableEntry(name, kind, {}, row.place, checks.TRUTHS[row.use(index).lower()])
        quantities = _without_zeros(list(self._read_values(values, row)))
        quantities = [row_types.with_type(quantity, row, self._types) for quantity in quantities]
        times = {index: text for index, text in texts.items() if index not in self._values}
        if kind == "event" and any(quantity.column.role in ("rate", "mtbf", "value") for quantity in quantities):
            quantities += self._read_times(times, row)
        quantities = self._quantities.with_units(quantities, row)
        found = by_role(name, kind, quantities, lambda message: self._file.warn(message, row.place))
        if (share := found.get("probability")) and share.column.role == "rate" and share.unit == unit_of("%"):
            message = (
                f"a percentage under '{share.column.title}' is taken as a probability, since it has no unit of time"
            )
            self._file.warn(f"{message}; for a rate write one such as 2%/yr", row.place)
        if "rate" not in found or kind != "event":
            row.reasons |= dict.fromkeys(times, "it goes with the failure rate of a basic event, which this row lacks")
            found = {role: quantity for role, quantity in found.items() if quantity.position in self._values}
        elif found["rate"].column.is_undetected and "repair rate" in found and "test interval" not in found:
            reason = "no repair starts until a test reveals the undetected failure, and the row has no test interval"
            row.reasons |= dict.fromkeys(self._block.indices("repair time", "repair rate"), reason)
            del found["repair rate"]
        # A quantity that `by_role` left out agrees with another one, or has been named in a warning.
        for quantity in quantities:
            if quantity.position not in row.reasons:
                row.use(quantity.position)
                row.use(quantity.unit_position)
        return self._with_uncertainty(TableEntry(name, kind, found, row.place), row)

    def _with_uncertainty(self, entry: TableEntry, row: TableRow) -> TableEntry:
        """Add the correlation class, and warn where the cells about uncertainty do not fit together."""
        others = dict(entry.quantities)
        error_factor = others.pop("error factor", None)
        if error_factor and any(quantity.law == 0 for role, quantity in others.items() if role in VALUES):
            self._file.warn(f"'{entry.name}' is 0, so its error factor has no effect", row.place)
        if not error_factor and any(quantity.column.is_median for quantity in others.values()):
            self._file.bare_medians.append((row.place, entry.name))
        label = row.cell(self._correlation)
        if not label or label.lower() in PLACEHOLDERS or "lower" in others:
            return entry
        return entry._replace(correlation_class=row.use(self._correlation))

    def _read_values(self, texts: dict[int, str], row: TableRow) -> Iterator[CellQuantity]:
        """Beside a column such as `probability`, text in a column with a less certain title is no error."""
        columns = self._block.columns
        has_preferred = any(columns[index].is_preferred and columns[index].role in POINT_VALUES for index in texts)
        for index, text in texts.items():
            try:
                yield self._quantities.quantity(text, index)
            except ModelError:
                if columns[index].is_preferred or not has_preferred:
                    raise
                row.reasons[index] = "it has text where a number belongs"

    def _read_times(self, texts: dict[int, str], row: TableRow) -> Iterator[CellQuantity]:
        """The mission time, the repair and the tests that go with a failure rate."""
        for index, text in texts.items():
            if text.lower() not in PLACEHOLDERS:
                quantity = self._quantities.quantity(text, index)
                if quantity.law != 0 or quantity.column.role == "first test":
                    yield quantity
                else:
                    row.use(index)
                    self._file.warn(f"a 0 in the column '{quantity.column.title}' is taken as an empty cell", row.place)

    def _note_other_names(self) -> None:
        """A second column of names, such as `Component` beside `ID`, describes the row."""
        block = self._block
        for index in block.indices("name", "other name"):
            rows = (*block.rows, *block.other_rows) if index != self._names else ()
            for row in rows:
                row.used.add(index)
            if any(row.cell(index) for row in rows):
                names, other = block.columns[self._names].title, block.columns[index].title
                self._model.notes.append(Notice(f"'{names}' holds the names, and '{other}' is a remark", block.place))

    def _warn_of_hidden_values(self, read: list[tuple[TableRow, TableEntry]]) -> None:
        block = self._block
        if hidden := [entry for row, entry in read if row.hidden]:
            names = checks.some_of(entry.name for entry in hidden)
            self._file.warn(f"a hidden sheet or row gives the value of {names}", hidden[0].place)
        if block.hidden_columns:
            used = sorted({quantity.position for _, entry in read for quantity in entry.quantities.values()})
            if titles := [block.columns[i].title for i in used if any(i + 1 in span for span in block.hidden_columns)]:
                self._file.warn(f"hidden columns are used: {checks.some_of(titles)}", block.place)

    def _warn_of_units_in_headings(self, entries: list[TableEntry]) -> None:
        """A heading such as `All rates in FIT` is not applied to the numbers that have no unit."""
        quantities = (item for entry in entries for item in entry.quantities.items())
        if any(not quantity.unit and role != "error factor" for role, quantity in quantities):
            for row in (*self._block.titles, *(row for row in self._block.rows if not any(row.cells[1:]))):
                if unit := re.search(_UNIT_IN_A_TITLE, " ".join(row.cells)):
                    message = f"'{unit[0]}' in this row is not applied; put a unit in its column's title"
                    self._file.warn(message, row.place)


def _without_zeros(quantities: list[CellQuantity]) -> list[CellQuantity]:
    """Drop a probability of 0 beside a rate, and the like: programs write 0 in the columns that do not apply."""
    points = [quantity for quantity in quantities if quantity.column.role in POINT_VALUES[:4]]
    if len(points) < 2:
        return quantities
    kept = [quantity for quantity in points if quantity.law != 0] or points[:1]
    return [quantity for quantity in quantities if quantity in kept or quantity not in points]


class _CaftaReader(_BlockReader):
    """Reads CAFTA's table of basic events, in which `Prob` is the value that CAFTA has worked out."""

    def __init__(self, block: TableBlock, file: DataReader) -> None:
        super().__init__(block, file)
        self._inputs = [index for index, column in enumerate(block.columns) if column.title.upper() in CAFTA_INPUTS]
        roles = ("probability", "error factor", "model", "calculation type", "symbol", "factor unit")
        self._column = {role: block.index_of(role) for role in roles}
        self._gates: list[tuple[Place, str]] = []
        self._caption_columns = []  # CAFTA identifies events by name, and its descriptions often repeat.

    def entries(self) -> list[TableEntry]:
        block, entries = self._block, super().entries()
        if self._gates:
            gates = checks.some_of(name for _, name in self._gates)
            self._file.warn(f"these are gates in the model, so their values are not used: {gates}", self._gates[0][0])
        filled = (index for index in self._inputs if any(row.cell(index) for row in block.rows))
        titles = ", ".join(f"'{block.columns[index].title}'" for index in filled) or "its other columns"
        message = f"this is CAFTA's event table: 'Prob' is the value, which {titles} only led to"
        self._model.notes.append(Notice(message, block.place))
        return entries

    def _texts(self, row: TableRow) -> dict[int, str]:
        row.used.update(self._inputs)
        row.use(self._column["symbol"])
        texts, value = super()._texts(row), row.cell(self._column["probability"])
        if not value or re.fullmatch(_CAFTA_NO_DATA, value):
            row.use(self._column["probability"])
            return {}
        # The second parameter of a distribution is an error factor only for a lognormal.
        is_lognormal = row.cell(self._column["model"]).upper() in ("L", "LOGNORMAL")
        return {index: text for index, text in texts.items() if is_lognormal or index != self._column["error factor"]}

    def _is_marked_as_initiator(self, row: TableRow) -> bool:
        return row.cell(self._column["calculation type"]) == "9" or row.cell(self._column["symbol"]).upper() == "I"

    def _entry(self, name: str, texts: dict[int, str], row: TableRow) -> TableEntry | None:
        if name in self._model.gates:  # CAFTA keeps the row of an event that has become a gate.
            self._gates.append((row.place, name))
            row.use_all()
            return None
        entry, unit = super()._entry(name, texts, row), self._column["factor unit"]
        if entry is None or entry.kind != "initiator" or unit is None or "probability" not in entry.quantities:
            return entry
        if row.cell(unit).upper() == "Y":
            entry.quantities["frequency"] = entry.quantities.pop("probability")._replace(unit=Unit("rate", "years"))
        else:
            row.used.discard(unit)
            row.reasons[unit] = "the frequency is taken from 'Prob', without a unit"
        return entry
