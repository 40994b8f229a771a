"""Solves Galileo files with Storm. It runs under the Python that has stormpy, and takes pairs of a file and a time."""

import sys
from contextlib import suppress

import stormpy
from stormpy import dft

for path, time in zip(sys.argv[1::2], sys.argv[2::2], strict=True):
    environment = dft.DftEnvironment()
    environment.analysis_environment.use_modularisation = True
    # Its search for symmetries takes minutes on the railway models, which are quick without.
    environment.model_builder_environment.use_symmetry_reduction = "_scheduled_" not in path
    tree = dft.prepare_for_analysis(dft.load_dft_galileo_file(path))
    # Where the order of dependencies matters, Storm refuses the plain question.
    for operator in ("P", "Pmin"):
        question = stormpy.parse_properties(f'{operator}=? [F<={time} "failed"]')
        with suppress(RuntimeError, stormpy.exceptions.StormError):
            print(path, *dft.analyze_dft(tree, question, environment=environment), flush=True)
            break
    else:
        sys.exit(f"Storm refuses {path}")
