"""A report as one HTML page that needs nothing else. The page itself is `page.html`."""

from collections.abc import Callable, Mapping, Sequence
from importlib.resources import files
from typing import Any, NamedTuple

from jinja2 import Environment, StrictUndefined
from markupsafe import Markup

from ftsolve.analysis.cutsets.ranking import Summary
from ftsolve.analysis.laws_in_force import list_laws
from ftsolve.analysis.methods.figure import Figure
from ftsolve.analysis.safety.rows import SilRow
from ftsolve.analysis.safety.verdicts import misses, verdict_on
from ftsolve.analysis.study.findings import figure_of, grouped, without_idle_rows
from ftsolve.analysis.study.risks import EndStates, whole_risks
from ftsolve.analysis.study.subject import Points
from ftsolve.analysis.study.verdict import Verdict, verdict_of
from ftsolve.analysis.time.integrity import PFD_LIMITS, PFH_LIMITS
from ftsolve.drawing.contents import Drawing
from ftsolve.drawing.event_trees import event_tree_panel
from ftsolve.drawing.fault_trees import fault_tree_panels
from ftsolve.drawing.svg import key_panel
from ftsolve.drawing.text import legible
from ftsolve.formats import format_law
from ftsolve.formats.operations.schedules import moment_text
from ftsolve.formats.tables.safety_columns import RATES, SHARES
from ftsolve.model import Model
from ftsolve.model.errors import listed
from ftsolve.model.safety import Subsystem
from ftsolve.model.times import TimesInHours
from ftsolve.model.units import HOURS
from ftsolve.output.records import Cell
from ftsolve.output.table import cell_text
from ftsolve.reporting import case_charts, charts
from ftsolve.reporting.contents import ReportContents, leading_rows, without_peaks
from ftsolve.reporting.contributions import by_initiator
from ftsolve.reporting.notation import bound, chance
from ftsolve.reporting.notes import notes_html
from ftsolve.reporting.plant import DEPENDENCE_CUTOFF
from ftsolve.version import VERSION

MAX_BLOCKS = 12
MAX_PATHS = 300
MAX_ROWS = 10_000
MAX_LAWS = 5000
MAX_LISTED_TIMES = 12
KEY_WIDTH = 860
COLUMN_NAMES = {
    "lambda_d": "λD, dangerous",
    "dc": "Diagnostic coverage",
    "lambda_du": "λDU, dangerous undetected",
    "lambda_dd": "λDD, dangerous detected",
    "lambda_s": "λS, safe",
    "beta": "β",
    "beta_d": "βD",
    "test_interval": "Proof-test interval",
    "ptc": "Proof-test coverage",
    "pst_interval": "Partial-stroke interval",
    "pst_coverage": "Partial-stroke coverage",
    "lifetime": "Lifetime",
    "mttr": "MTTR, after a detected failure",
    "mrt": "MRT, after a test",
}


class Provenance(NamedTuple):
    files: Sequence[tuple[str, int, str]] = ()
    """The name, size and SHA-256 of each input."""
    reading: Sequence[tuple[str, object]] = ()
    """The options with which they were read."""
    method: Mapping[str, object] = {}
    """The options that chose the method."""
    title: str | None = None
    notes: str = ""
    """The author's, in Markdown."""


class _Number(str):
    """Text that is aligned as a number."""


class _Column(NamedTuple):
    title: str
    numeric: bool


class _PageClock:
    """Shows times in the unit of the models, however the user spelled them. Models that differ in it share hours."""

    def __init__(self, contents: ReportContents) -> None:
        timed = [(part.model.time_unit, part.scope.time) for part in contents.parts if part.scope.time is not None]
        units, given = {unit for unit, _ in timed}, contents.study.points.times
        self.unit = units.pop() if len(units) == 1 else "hours"
        self._length = HOURS[self.unit] if isinstance(given, TimesInHours) else 1.0
        self.ends = {f"{time * HOURS[unit] / HOURS[self.unit]:.7g} {self.unit}" for unit, time in timed}
        """Each model's mission time."""
        self.end = min(self.ends) if len(self.ends) == 1 else "each model's mission time"
        self.span = f"from {self.text(min(given) if len(set(given)) > 1 else 0)} to {self.end}"

    def span_of(self, points: Points) -> str:
        """The span of a tested top, whose times are in the model's unit."""
        return (
            f"from {self.text(min(points.times))} to {self.text(max(points.times))}"
            if len(points.times) > 1
            else self.span
        )

    def numbers(self, rows: Sequence[Any]) -> list[float]:
        return [row.time / self._length for row in rows]

    def text(self, time: float | None) -> str:
        return "" if time is None else f"{time / self._length:.7g} {self.unit}"


def report_html(contents: ReportContents, provenance: Provenance) -> str:
    shipped = files("ftsolve.reporting")
    environment = Environment(
        autoescape=True,
        undefined=StrictUndefined,
        trim_blocks=True,
        lstrip_blocks=True,
        keep_trailing_newline=True,
        finalize=lambda value: value if isinstance(value, Markup) else legible(_text(value)),
    )
    environment.filters |= {"figure_of": figure_of, "ends_of": _ends, "weight_of": _weight}
    models, results = [part.model for part in contents.parts], contents.sections["result"].items
    describe = _describer(models)

    def describe_all(names: Sequence[str]) -> str:
        return " & ".join(describe(name) or name for name in names) if any(map(describe, names)) else ""

    per = next((f" per {model.frequency_unit[:-1]}" for model in models if model.frequency_unit), "")

    def quantity(row: Any) -> str:
        """What the row's figures are. One without an initiator may be a sum over several."""
        same_top = [result for result in results if result.top == row.top and "functions" not in contents.sections]
        same = [result for result in same_top if result.initiator == row.initiator] or same_top
        return f"frequency{per}" if any(result.frequency is not None for result in same) else "probability"

    return environment.from_string(shipped.joinpath("page.html").read_text("utf-8")).render(
        contents._asdict(),
        style=Markup(shipped.joinpath("page.css").read_text("utf-8")),
        plant_sections=environment.from_string(shipped.joinpath("plant.html").read_text("utf-8")),
        dependence_cutoff=DEPENDENCE_CUTOFF,
        moment=moment_text,
        version=VERSION,
        title=provenance.title,
        notes=notes_html(provenance.notes),
        verdict=_verdict(contents),
        functions=_functions(contents),
        verdict_on=verdict_on,
        misses=misses,
        limits=PFH_LIMITS if contents.settings.demand == "high" else PFD_LIMITS,
        assumed=_assumed,
        leading=leading_rows(results, contents.averaged),
        files=list(dict.fromkeys(provenance.files)),
        options=_options(contents, provenance),
        clock=_PageClock(contents),
        per=per,
        hours=HOURS,
        case_settings={
            case.name: "; ".join(f"{name} = {value}" for name, value, _ in case.settings)
            for case in contents.study.points.cases
            if not case.swept
        },
        possible_cutsets=lambda summaries: without_idle_rows(summaries, _weight),
        quantity=quantity,
        describe=describe,
        describe_all=describe_all,
        charts=charts,
        case_chart=lambda rows: charts.address_of(case_charts.chart_text(rows).encode()),
        key_of=lambda drawn: Markup(key_panel(drawn, KEY_WIDTH).svg()),
        panels_of=_panels,
        table_of=_table,
        blocks_of=lambda rows: list(grouped(rows, lambda row: (row.top, row.initiator)).values()),
        greatest=_greatest,
        errors_of=_errors,
        interval=_interval,
        ends_of=_ends,
        bound=_bound,
        share=_share,
        listed=listed,
        list_laws=list_laws,
        laws_text=lambda laws: ", ".join(map(format_law, laws)),
        figure_of=figure_of,
        without_peaks=without_peaks,
        by_initiator=by_initiator,
        by_frequency=lambda rows: sorted(rows, key=lambda row: (row.frequency is None, -figure_of(row))),
        max_laws=MAX_LAWS,
        max_blocks=MAX_BLOCKS,
        max_paths=MAX_PATHS,
        max_rows=MAX_ROWS,
    )


def _options(contents: ReportContents, provenance: Provenance) -> list[tuple[str, str]]:
    """Returns the options that bear on the page, so not --jobs, --stats or -o. The cases have their own section."""
    (tops, total), (instants, average, *_), _, options, _ = contents.study
    times = [f"{time:.15g}" + "h" * isinstance(instants, TimesInHours) for time in instants]
    if len(times) > MAX_LISTED_TIMES:
        times = [*times[:3], f"… ({len(times):,} times)", times[-1]]
    given: dict[str, object] = {"time": ",".join(times) or None, "average": "" if average else None}
    given |= {name: getattr(options, name) for name in ("engine", "order", "max_memory", "timeout")}
    given |= {name: value for name, value in provenance.method.items() if value != "exact"}
    unused = ["sheets"] * total + ["demand"] * ("functions" not in contents.sections)
    given |= {name: value for name, value in contents.settings._asdict().items() if name not in unused}
    pairs = [*[("total", "")] * total, *provenance.reading, *(("top", top) for top in tops), *given.items()]
    return [(f"--{name.replace('_', '-')}", str(value)) for name, value in dict.fromkeys(pairs) if value is not None]


def _verdict(contents: ReportContents) -> Verdict | None:
    """The verdict of --fail-above, on the same sums as the command's exit status."""
    if (budget := contents.settings.fail_above) is None:
        return None
    models = [] if contents.study.subject.tops else [part.model for part in contents.parts]
    sums = whole_risks(contents.risks, {model.name: EndStates.of_model(model) for model in models})
    return verdict_of([whole for whole, _ in sums], budget)


def _functions(contents: ReportContents) -> list[list[SilRow]]:
    """The rows of each function of a sheet, in each case. The last of them is the function's own."""
    rows = contents.sections["functions"].items if "functions" in contents.sections else []
    return list(grouped(rows, lambda row: (row.sif, row.case)).values())


def _assumed(subsystems: Sequence[Subsystem], values: Sequence[Mapping[str, float]]) -> list[list[Cell]]:
    """A line for each of the sheet's columns that the function uses, with a cell for each subsystem."""

    def cell(row: Subsystem, column: str, value: float | None) -> Cell:
        if value is None:
            return None
        text = f"{100 * value:.6g}%" if column in SHARES else chance(value) if column in RATES else f"{value:,.7g}"
        return _Number(text + " *" * any(default.startswith(f"a blank {column} ") for default in row.defaults))

    pairs = list(zip(subsystems, values, strict=True))
    lines: list[list[Cell]] = [["Voting", *(_Number(row.voting) for row in subsystems)]]
    for column in (column for column in COLUMN_NAMES if any(column in own for own in values)):
        lines.append([COLUMN_NAMES[column], *(cell(row, column, own.get(column)) for row, own in pairs)])
    tests: list[Cell] = [
        _Number("staggered" if row.is_staggered else "together") if row.channels > 1 else None for row in subsystems
    ]
    if any(tests):
        lines.append(["Tests of the channels", *tests])
    return lines


def _share(part: float, whole: float | None) -> _Number | None:
    return _Number("< 0.01%" if 0 < part / whole < 1e-4 else f"{part / whole:.2%}") if whole else None


def _bound(value: float | None, upper: bool) -> _Number | None:
    return None if value is None else _Number(bound(value, upper))


def _errors(row: Any) -> list[Cell]:
    """The cells for the proven bounds and the confidence interval of a row or a `Figure`. An exact one has none."""
    bounds = (None, None) if row.method == "exact" else (getattr(row, "lower", None), getattr(row, "upper", None))
    return [_bound(bounds[0], False), _bound(bounds[1], True), _interval(row.ci_low, row.ci_high)]


def _interval(low: float | None, high: float | None) -> Cell:
    return None if low is None or high is None else _Number(f"{bound(low, False)} to {bound(high, True)}")


def _ends(row: Any) -> tuple[float, float]:
    """Returns the ends of the error of the row's frequency, or else of its probability."""
    value, rate = (
        row.frequency if row.probability is None else row.probability,
        getattr(row, "initiator_frequency", None),
    )
    low, high = Figure(row.method, value, row.lower, row.upper, row.stderr, row.ci_low, row.ci_high).ends
    return (low, high) if rate is None else (rate * low, rate * high)


def _weight(cutsets: Summary) -> float:
    """Returns the sum of the cutsets, or the leading one if the sum is not known."""
    return max(map(figure_of, cutsets.rows), default=0.0) if cutsets.total is None else cutsets.total


def _text(cell: Cell) -> str:
    return chance(cell) if isinstance(cell, float) else cell_text(cell)


def _describer(models: Sequence[Model]) -> Callable[[str], str]:
    """A common cause, or a member without a description of its own, has that of its group."""
    groups = {member: group for model in models for group in model.common_causes for member in group.members}
    labels = {name: label for model in models for name, label in model.labels.items()}

    def describe(name: str) -> str:
        is_cause = name.startswith("[") and not any(name in model.events for model in models)
        members = name[1:-1].split() if is_cause else [name]
        if name in labels or not members or members[0] not in groups:
            return labels.get(name, "")
        of_group = labels.get(groups[members[0]].name, "")
        if len(members) > 1:
            return f"Common cause: {of_group or groups[members[0]].name}"
        return labels.get(members[0], of_group)

    return describe


def _table(titles: Sequence[str], rows: Sequence[Sequence[Cell]]) -> tuple[list[_Column], list[list[Cell]]]:
    """Returns the columns and the rows, without the columns that are empty."""
    kept = [index for index in range(len(titles)) if any(row[index] not in (None, "") for row in rows)]
    columns = [_Column(titles[i], any(isinstance(row[i], int | float | _Number) for row in rows)) for i in kept]
    return columns, [[row[index] for index in kept] for row in rows]


def _greatest(blocks: Sequence[Any], weights: Sequence[float]) -> list[Any]:
    """Returns the greatest blocks that a section has room for, in their order."""
    ranked = sorted(range(len(blocks)), key=lambda index: -weights[index])
    return [blocks[index] for index in sorted(ranked[:MAX_BLOCKS])]


def _panels(drawn: Drawing) -> tuple[list[Markup], list[str]]:
    """The pictures, and the initiators whose trees there is no room for."""
    drawn = drawn._replace(notation=chance)
    panels, left_out, room = [], [], MAX_PATHS
    for initiator, sequences in drawn.event_trees.items():
        paths = sum(len(sequence.paths) for sequence in sequences)
        if paths > room:
            left_out.append(initiator)
        else:
            room -= paths
            panels.append(event_tree_panel(drawn, initiator))
    return [Markup(panel.svg()) for panel in panels + fault_tree_panels(drawn)], left_out
