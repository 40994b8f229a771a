"""The BDD kernel alone beside CUDD: the same gates, variable order and sequence of operations, in one process."""

import time
from pathlib import Path
from statistics import median

from dd import cudd

import ftsolve
from benchmarks.measure import table
from ftsolve.compile.built import BuiltModel
from ftsolve.compile.engines.race import UNLIMITED, Race
from ftsolve.compile.pipeline import circuit_of, prepare
from ftsolve.kernel.diagrams.exact_build import ExactBuild
from ftsolve.logic.modules import Module
from ftsolve.runtime.run import Run

TREES = ("edf9203", "edf9204", "edfpa14b", "edfpa14q", "edfpa14r", "cea9601", "das9701")
RUNS = 3


def _with_cudd(part: Module, order: list[int]) -> tuple[float, int]:
    manager = cudd.BDD(memory_estimate=4 << 30)
    manager.configure(reordering=False)
    manager.declare(*map(str, order))
    started = time.perf_counter()
    functions = [manager.var(str(variable)) for variable in range(len(part.variables))]
    last_use = {literal >> 1: gate for gate, arguments in enumerate(part.gates) for literal in arguments}
    for gate, arguments in enumerate(part.gates):
        result = manager.true
        for literal in sorted(arguments, key=lambda a: (-functions[a >> 1].level, a)):
            result &= ~functions[literal >> 1] if literal & 1 else functions[literal >> 1]
            if last_use[literal >> 1] == gate:
                functions[literal >> 1] = None
        functions.append(result)
    seconds, nodes = time.perf_counter() - started, result.dag_size
    del result
    functions.clear()  # CUDD must hold no reference when its manager goes
    return seconds, nodes


def _compare(path: Path) -> list[object]:
    built = BuiltModel(ftsolve.load(path), Run())
    [target] = built.targets(())
    part = prepare(built.builder.dag, [target.terms[0].literal], built.run).parts.largest()
    circuit, [root] = circuit_of(part, built.run), part.roots
    order = Race(part, circuit, root, built.run).finish().bdd.variables()
    ours, theirs = [], []
    for _ in range(RUNS):
        started = time.perf_counter()
        build = ExactBuild(circuit, root, order)
        build.advance(UNLIMITED)
        ours.append(time.perf_counter() - started)
        build.finish()
        seconds, nodes = _with_cudd(part, order)
        theirs.append(seconds)
        if nodes != build.bdd.size:
            raise RuntimeError(f"{path.stem}: {build.bdd.size} nodes, but CUDD has {nodes}")
    return [path.stem, nodes, median(ours), median(theirs), median(theirs) / median(ours)]


def run(corpus: Path) -> None:
    rows = [_compare(corpus / "models" / "aralia" / f"{name}.xml") for name in TREES]
    table(["Largest module of", "Nodes", "ftsolve s", "CUDD s", "CUDD / ftsolve"], rows)
