"""The options that commands share, which become the fields of a `Request`."""

from ftsolve.analysis.methods.method import METHODS
from ftsolve.cli.line.syntax import FILE, FLAG, Between, Option
from ftsolve.cli.line.values import parse_settings, parse_size, parse_times
from ftsolve.formats import FORMATS
from ftsolve.model.units import HOURS
from ftsolve.runtime.options import ENGINES, ORDERS

READING = [
    Option("", kind=FILE, metavar="[MODEL]...", name="models"),
    Option("--format", "The models' format. Default: from their content.", [*FORMATS]),
    Option("--data", "More definitions: a table or a model.", FILE, "FILE", multiple=True),
    Option("--default-prob", "For events without data: a number or a law.", metavar="LAW"),
    Option(
        "--set",
        "What if: a law, true or false for an event or parameter; true or false for a gate.",
        metavar="NAME=VALUE",
        name="settings",
        parse=parse_settings,
        multiple=True,
    ),
    Option("--failed", "Given that this has failed, perhaps by a common cause.", metavar="NAME", multiple=True),
    Option(
        "--time-unit",
        "Of times and rates that state none: hours, days, years... Default: that of all the rates, else hours.",
        [*HOURS],
        "UNIT",
    ),
    Option("--strict", "Exit 2 after any warning.", FLAG),
]
TOP = Option(
    "--top",
    "A gate, sequence or end state. Default: the tops that the file names, else every unused gate.",
    metavar="NAME",
    name="tops",
    multiple=True,
)
TIME = Option(
    "--time", "Mission time: 100, 1y, 10,100,1000 or START:STOP:STEP.", metavar="T", name="times", parse=parse_times
)
SOLVING = [
    Option("--engine", "For experts.", [*ENGINES], default="auto"),
    Option("--order", "The BDD's variable order, for experts.", [*ORDERS], default="auto"),
    Option("--jobs", "Cores to use. Default: all.", Between(int, 1, 1024), "N"),
    Option("--max-memory", "Such as 4G. Default: half of all.", metavar="SIZE", parse=parse_size),
    Option("--timeout", "For each model.", Between(float, 0, above_low=True), "SECONDS"),
    Option("--stats", "Sizes, engine, order and time of each stage, on standard error.", FLAG),
]
OUTPUT = Option("-o --output", "Write here, not to standard output.", FILE, "FILE")
ROWS = [
    Option("--csv", "Write CSV; the default for -o NAME.csv.", FLAG, name="as_csv"),
    Option("--json", "Write JSON; the default for -o NAME.json.", FLAG, name="as_json"),
    Option("-o --output", "Write here; a workbook for NAME.xlsx.", FILE, "FILE"),
]
FAIL_ABOVE = Option(
    "--fail-above", "Exit 1 where a top, summed over its initiators, exceeds X.", Between(float, 0), "X"
)
TOTAL = Option("--total", "The MODELs are one plant: one frequency, over all files, sequences and initiators.", FLAG)
POINTS = [
    TIME,
    Option("--average", "The mean over the --time range, or from 0, in place of each instant.", FLAG),
    Option("--cases", "What-ifs: a table case,name,value, each row a --set.", FILE, "FILE", name="case_table"),
    Option("--sweep", "A case for each of 0.1,0.2 or START:STOP:STEP.", metavar="NAME=VALUES", multiple=True),
]
SCHEDULE = Option("--schedule", "The total through a plan of outages: a table case,name,value,start,end.", FILE, "FILE")
BUDGET = Option("--budget", "With --schedule: add the hours in which each state uses up X.", Between(float, 0), "X")
SCENARIOS = Option(
    "--scenarios", "Sum and rank fires or floods: a table scenario,frequency,initiator,failed.", FILE, "FILE"
)
COMPONENTS = Option("--components", "Categorise components: a table component,event,kind.", FILE, "FILE")
HUMAN_ERRORS = [
    Option("--dependence", "Between human errors: a table event,after,level or combination,probability.", FILE, "FILE"),
    Option("--human", "These events are human errors. Repeatable.", metavar="PATTERN", multiple=True),
    Option(
        "--floor",
        "The least joint probability of the human errors in a cutset.",
        Between(float, 0, 1),
        "P",
        name="human_floor",
    ),
]
HAZARD = Option("--hazard", "The total over a hazard curve: a table level,exceedance.", metavar="INITIATOR=FILE")
CHART = Option(
    "--chart", "Draw a sweep as a curve, cases as a tornado, a risk profile or a fragility.", FILE, "FILE.svg"
)
METHOD = [
    Option(
        "--method",
        "auto: exact if in reach, else proven bounds, else simulation. The last three work from cutsets.",
        [*METHODS],
        default="exact",
    ),
    Option("--cutoff", "Work on the cutsets above this probability or frequency.", Between(float, 0), "P"),
    Option(
        "--tolerance",
        "Work until the bounds or the interval are this close. For auto and simulation: 0.05.",
        Between(float, 0),
        "REL",
    ),
    Option("--seed", "It alone fixes a simulation's result. Default: 0.", int, "S"),
    Option("--scheduler", "Simulate on this Dask cluster, such as tcp://HOST:8786.", metavar="ADDRESS"),
]
STUDY = [*READING, TOP, TOTAL, *POINTS, *METHOD, *SOLVING, *ROWS, FAIL_ABOVE]
"""All that a command which runs an analysis takes."""


def study_options(*own: Option) -> list[Option]:
    """A command's own options and then the shared ones. One of its own replaces the shared one of the same flag."""
    return [*own, *(option for option in STUDY if all(option.flags != other.flags for other in own))]
