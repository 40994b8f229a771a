"""Decisions at the whole nuclear plant, and a schedule past exact reach. A yardstick is SCRAM's time for 41 trees."""

import random
from collections import Counter
from pathlib import Path
from tempfile import TemporaryDirectory

from benchmarks.hard import generated_plant
from benchmarks.measure import ftsolve, measure, scram_total, table
from ftsolve import Model, load

OUTAGES, COMPONENTS, SCENARIOS, FRAGILE, SYSTEMS = 500, 200, 1000, 200, 1000
HUMAN = "-XHE-"


def schedule_of(events: list[str]) -> str:
    """A year of outages that last from 4 hours to 3 days."""
    chance = random.Random(0)
    starts = (chance.randrange(8760) for _ in range(OUTAGES))
    rows = (f"job {i},{chance.choice(events)},true,{at},{at + chance.randint(4, 72)}\n" for i, at in enumerate(starts))
    return "case,name,value,start,end\n" + "".join(rows)


def tables_of(models: list[Model]) -> tuple[dict[str, str], str]:
    """The text of each table, and the initiator with the most events, which the hazard drives."""
    chance = random.Random(0)
    events = sorted({event for model in models for event, law in model.events.items() if law not in (0, 1)})
    initiators = sorted({name for model in models for name in model.initiators})
    [(shaken, _)] = Counter({name: len(model.events) for model in models for name in model.initiators}).most_common(1)
    fragile = sorted({event for model in models if shaken in model.initiators for event in model.events} & {*events})
    fragile = [*fragile, *sorted({*events} - {*fragile})][:FRAGILE]
    humans = [event for event in events if HUMAN in event]
    rows = {
        "scenario,frequency,initiator,failed": [
            f"fire {i},1e-4,{chance.choice(initiators)},{' & '.join(chance.sample(events, 5))}"
            for i in range(SCENARIOS)
        ],
        "component,event": [f"part {i},{' & '.join(chance.sample(events, 2))}" for i in range(COMPONENTS)],
        "event,Am,betaR,betaU": [f"{event},{chance.uniform(0.5, 3):.2f},0.25,0.35" for event in fragile],
        "level,exceedance": ["0.1,1e-3", "0.3,1e-4", "1,5e-6", "3,1e-7"],
        "event,after,level": [f"{later},{' & '.join(humans[:i])},low" for i, later in enumerate(humans) if i],
    }
    names = ("fires", "parts", "fragile", "curve", "humans")
    texts = {name: "\n".join([header, *rows[header]]) for name, header in zip(names, rows, strict=True)}
    return texts | {"plan": schedule_of(events)}, shaken


def run(corpus: Path) -> None:
    files = sorted((corpus / "models" / "pwr").glob("*.JSInp"))
    yardstick = scram_total(corpus)
    texts, shaken = tables_of([load(file) for file in files])
    with TemporaryDirectory() as name:
        folder = Path(name)
        large = generated_plant(corpus, name, SYSTEMS, 1, "--initiators")
        for title, text in (texts | {"large": schedule_of(sorted(load(large).events))}).items():
            (folder / f"{title}.csv").write_text(text)

        def timed(*arguments: object, models: list[Path] = files) -> tuple[float, float]:
            return measure(ftsolve(*arguments, "--total", "--csv", *models), runs=1)

        total, importance = timed("prob"), timed("importance")
        hazard = "--hazard", f"{shaken}={folder / 'curve.csv'}", "--data", folder / "fragile.csv"
        dependence = "--dependence", folder / "humans.csv", "--floor", 1e-6, "--cutoff", 1e-12
        runs = {
            "The total": (total, ""),
            "Its importance": (importance, ""),
            "A schedule of 500 outages": (timed("prob", "--schedule", folder / "plan.csv"), 3 * total[0]),
            "200 components": (timed("importance", "--components", folder / "parts.csv"), 3 * importance[0]),
            "1,000 scenarios": (timed("prob", "--scenarios", folder / "fires.csv"), yardstick),
            "A hazard over 200 fragile events": (timed("prob", *hazard), yardstick),
            "Dependence among all human errors": (timed("prob", *dependence), yardstick),
            "The schedule on 1,000 systems": (
                timed("prob", "--schedule", folder / "large.csv", "--method", "auto", models=[large]),
                5 * yardstick,
            ),
        }
    table(["Run", "s", "MB", "Target, s"], ([title, *usage, target] for title, (usage, target) in runs.items()))
