"""Finds swaps of like parts that leave a dynamic module as it is.

Colour refinement proposes each swap: two like siblings get each other's colour, and the rest follows from their
neighbours. A swap is used only once it is checked, so a poor guess loses a reduction and nothing else.
"""

from collections import Counter
from collections.abc import Iterator, Sequence
from itertools import pairwise

from ftsolve.compile.dynamic.nodes import MachineNode
from ftsolve.kernel.markov.machine import KINDS
from ftsolve.runtime import tuning
from ftsolve.runtime.budget import Budget

TRIGGER, WAKER, SPARE, UNORDERED = range(4)
"""The labels of links. A child whose position matters has a higher one."""


def symmetries(nodes: Sequence[MachineNode], budget: Budget) -> list[list[tuple[int, int]]]:
    """Returns each swap as pairs of nodes, the later node first."""
    search, swaps = _SwapSearch(nodes), []
    swapped: set[tuple[int, int]] = set()
    for first, second in search.like_siblings():
        budget.check()
        if (second, first) not in swapped and (image := search.swap(first, second)):
            swaps.append([(left, right) for left, right in image.items() if left > right])
            swapped.update(swaps[-1])
    return swaps


class _SwapSearch:
    def __init__(self, nodes: Sequence[MachineNode]) -> None:
        self._nodes, self._work = nodes, 0
        self._links: list[list[tuple[int, int]]] = [[] for _ in nodes]
        self._traits = []
        for index, node in enumerate(nodes):
            is_ordered, is_wake = node.kind in ("pand", "por", "spare", "seq"), node.kind == "wake"
            links = [(UNORDERED + is_ordered * (1 + place), child) for place, child in enumerate(node.children)]
            links += [(TRIGGER, other) for other in node.triggers] + [(WAKER, other) for other in node.wakers]
            for label, other in links + [(SPARE, node.k)] * is_wake:
                self._links[index].append((2 * label, other))
                self._links[other].append((2 * label + 1, index))
            output = index + 1 if node.is_output else 0
            self._traits.append((KINDS.index(node.kind), 0 if is_wake else node.k, node.numbers, output))
        self._colours = self._refined(list(map(hash, self._traits)))

    def like_siblings(self) -> Iterator[tuple[int, int]]:
        for node in reversed(self._nodes):
            for siblings in (node.children, node.triggers):
                ranked = sorted(set(siblings), key=lambda index: (self._colours[index], index))
                yield from ((a, b) for a, b in pairwise(ranked) if self._colours[a] == self._colours[b])

    def swap(self, first: int, second: int) -> dict[int, int] | None:
        """Returns the image of each node that moves."""
        if self._holds(image := {first: second, second: first}):
            return image
        left, right = list(self._colours), list(self._colours)
        while image and self._work < tuning.SYMMETRY_WORK:
            for node, other in image.items():
                left[node] = right[other] = hash((left[node], node))
            left, right = self._refined(left), self._refined(right)
            if Counter(left) != Counter(right):
                return None
            sources, targets = _cells(left), _cells(right)
            # What can stay in its place does. Otherwise one more pair is guessed.
            image = {
                node: node for colour, cell in sources.items() if cell[1:] and cell == targets[colour] for node in cell
            }
            for colour, cell in sources.items():
                if cell[1:] and not image:
                    stays = set(cell).intersection(targets[colour])
                    node, other = (min(stays), min(stays)) if stays else (cell[0], targets[colour][0])
                    image = {node: other, other: node}
            if not image:
                moved = {cell[0]: targets[colour][0] for colour, cell in sources.items() if cell != targets[colour]}
                return moved if self._holds(moved) else None
        return None

    def _holds(self, image: dict[int, int]) -> bool:
        return all(
            image.get(other) == node
            and self._traits[node] == self._traits[other]
            and sorted([(label, image.get(end, end)) for label, end in self._links[node]]) == sorted(self._links[other])
            for node, other in image.items()
        )

    def _refined(self, colours: list[int]) -> list[int]:
        count = 0
        while count < (count := len(set(colours))):
            self._work += len(colours)
            colours = [
                hash((own, *sorted([hash((label, colours[other])) for label, other in links])))
                for own, links in zip(colours, self._links, strict=True)
            ]
        return colours


def _cells(colours: list[int]) -> dict[int, list[int]]:
    cells: dict[int, list[int]] = {}
    for node, colour in enumerate(colours):
        cells.setdefault(colour, []).append(node)
    return cells
