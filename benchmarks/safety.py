"""The failure frequency beside the probability, bounds under unknown dependence, and a sheet of safety functions."""

import random
from pathlib import Path
from tempfile import TemporaryDirectory

from benchmarks.measure import ftsolve, measure, scram_total, table

CURVE = ("--default-prob", "glm(0, 1e-4, 1e-2)", "--time", "1:1000:1", "--csv", "--max-memory", "2G")


def _sheet(valve_tests: str) -> str:
    """1,000 functions of three subsystems."""
    rng = random.Random(1)
    lines = ["sif,subsystem,voting,lambda_du,lambda_dd,beta,test_interval,mttr,ptc,lifetime,pst_interval,pst_coverage"]
    for function in range(1000):
        for name, tests in (("sensor", ",,,"), ("solver", ",,,"), ("valve", valve_tests)):
            voting, interval = rng.choice(["1oo1", "1oo2", "2oo2", "2oo3"]), rng.choice([4380, 8760, 17520])
            rates = ",".join(f"{rng.uniform(1e-8, 2e-6):.3g}" for _ in range(2))
            lines.append(f"SIF{function},{name},{voting},{rates},0.05,{interval},{rng.choice([8, 24])},{tests}")
    return "\n".join(lines)


def run(corpus: Path) -> None:
    trees = corpus / "models" / "aralia"
    rows = []
    for name in ("baobab1", "edfpa14b", "das9601", "cea9601"):
        prob, frequency = (measure(ftsolve(one, trees / f"{name}.dag", *CURVE)) for one in ("prob", "frequency"))
        rows.append([name, prob.seconds, frequency.seconds, frequency.seconds / prob.seconds, frequency.megabytes])
    table(["Tree", "`prob`, s", "`frequency`, s", "Ratio", "MB"], rows)
    dependent = ("--dependent", "*", "--strict", "--max-memory", "2G")  # bounds that are not exact give a warning
    names = ("chinese", "baobab1", "das9601")
    table(["Tree", "Seconds", "MB"], ([n, *measure(ftsolve("bounds", trees / f"{n}.xml", *dependent))] for n in names))
    rows, yardstick = [], scram_total(corpus)
    with TemporaryDirectory() as folder:
        for name, tests in (("Perfect tests", ",,,"), ("Partial strokes for ten years", "0.9,87600,2190,0.6")):
            (sheet := Path(folder) / "functions.csv").write_text(_sheet(tests))
            usage = measure(ftsolve("sil", sheet, "--csv"))
            rows.append([name, *usage, usage.seconds / yardstick])
    table(["`sil`, 1,000 functions", "Seconds", "MB", "Yardsticks"], rows)
