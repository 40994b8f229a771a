"""The options that commands share, which become the fields of a `Request`."""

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
ANALYSIS = [*READING, TOP, TIME, *SOLVING, *ROWS, FAIL_ABOVE]
