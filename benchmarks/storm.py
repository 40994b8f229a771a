"""Solves Galileo files with Storm. It runs under the Python that has stormpy, and takes pairs of a file and a time."""

import sys

import stormpy
from stormpy import dft

for path, time in zip(sys.argv[1::2], sys.argv[2::2], strict=True):
    environment = dft.DftEnvironment()
    environment.analysis_environment.use_modularisation = True
    tree = dft.prepare_for_analysis(dft.load_dft_galileo_file(path))
    question = stormpy.parse_properties(f'Pmin=? [F<={time} "failed"]')
    print(path, *dft.analyze_dft(tree, question, environment=environment))
