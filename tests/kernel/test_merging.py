import pickle

import numpy as np
import pytest
from hypothesis import given, settings
from truth import exact_probability, models

from ftsolve.compile.built import BuiltModel
from ftsolve.compile.compiled import compile_targets
from ftsolve.kernel.tape.merging import Merger
from ftsolve.kernel.tape.tape import Tape
from ftsolve.runtime.options import Options
from ftsolve.runtime.run import Run


@settings(max_examples=60)
@given(models())
def test_both_engines_tapes_become_one_node_with_the_truth_tables_value(model):
    names = sorted(model.events)
    merger, outputs = Merger(Run().budget, len(names)), []
    for engine in ("elimination", "bdd"):
        built = BuiltModel(model, Run(Options(engine=engine)))
        compiled = compile_targets(built, built.targets(()))
        inputs = {index: names.index(item.name) for index, item in enumerate(built.inputs)}
        outputs += merger.add(pickle.loads(pickle.dumps(compiled.tape)), compiled.values[:1], inputs)
    tape, (one, other) = merger.finish(outputs)
    p = np.array([model.events[name] for name in names])
    assert one == other
    assert tape.evaluate(p, 1 - p, [one]) == pytest.approx([float(exact_probability(model))], rel=1e-12, abs=0)


def test_only_equal_polynomials_are_merged():
    source = Tape(Run().budget, 2)
    (not_a, a), (not_b, b) = source.pairs()
    either = source.dot(a, 1, not_a, b), source.dot(b, 1, not_b, a)
    outputs = [*either, source.smoothed(a, [(not_b, b)]), source.product(a, a), source.total([a, b])]
    merger = Merger(source.budget, 2)
    tape, nodes = merger.finish(merger.add(source, outputs, {0: 0, 1: 1}))
    assert nodes[0] == nodes[1] and nodes[2] == a and len(set(nodes)) == 4 and len(tape) == 5
    assert tape.evaluate([0.5, 0.25], [0.5, 0.75], nodes) == [0.625, 0.625, 0.5, 0.25, 0.75]
