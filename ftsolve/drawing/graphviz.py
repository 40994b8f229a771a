"""Lets Graphviz place the nodes of trees. It sees only numbers, so no name can disturb it."""

import shutil
from collections.abc import Sequence
from typing import NamedTuple

from ftsolve.model import ModelError
from ftsolve.runtime.system.children import run_program

POINTS_PER_INCH = 72


class Edge(NamedTuple):
    parent: int
    child: int
    straight: bool


def find_dot() -> str:
    program = shutil.which("dot")
    if program is None:
        raise ModelError(
            "drawing a fault tree needs Graphviz, whose program `dot` is not on the PATH; install it with "
            "`apt install graphviz`, `dnf install graphviz`, `brew install graphviz`, `winget install graphviz` or "
            "`conda install graphviz`. `ftsolve draw -o NAME.dot` works without it"
        )
    return program


def centres(trees: Sequence[Sequence[Edge]], pitch: float) -> list[dict[int, float]]:
    """Returns the x of each node of each tree, whose root is 0. Neighbours keep their order, at least `pitch` apart."""
    if not trees:
        return []
    source = "".join(_graph(edges, pitch) for edges in trees)
    try:
        done = run_program([find_dot(), "-Tplain"], source)
    except OSError as error:
        raise ModelError(f"cannot run Graphviz: {error.strerror}") from None
    placed: list[dict[int, float]] = []
    for words in map(str.split, done.stdout.splitlines()):
        if words[:1] == ["graph"]:
            placed.append({})
        elif words[:1] == ["node"]:
            placed[-1][int(words[1])] = round(float(words[2]) * POINTS_PER_INCH)
    if done.returncode or len(placed) != len(trees):
        raise ModelError(f"Graphviz failed: {' '.join(done.stderr.split())[:200] or f'status {done.returncode}'}")
    return placed


def _graph(edges: Sequence[Edge], pitch: float) -> str:
    width = (pitch - 9) / POINTS_PER_INCH
    head = f'digraph{{ordering=out;splines=false;nodesep=0.125;node[shape=box,fixedsize=true,label="",width={width}];0;'
    return head + "".join(f"{e.parent}->{e.child}[weight={1000 if e.straight else 1}];" for e in edges) + "}\n"
