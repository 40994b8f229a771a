"""A histogram as lines of text."""

from collections.abc import Sequence

Bar = tuple[float, float, int]
"""A bin's lower end, upper end and count."""

WIDTH = 40
_HEIGHTS = "_.:-=+*#"


def histogram_lines(bars: Sequence[Bar]) -> list[str]:
    """Returns a line for every two bins. They are plain ASCII, so that they survive any terminal and any file."""
    if len(bars) < 2:
        return []
    pairs = [(left[0], right[1], left[2] + right[2]) for left, right in zip(bars[::2], bars[1::2], strict=True)]
    total, tallest = sum(bar[2] for bar in pairs), max(bar[2] for bar in pairs)
    digits = next((d for d in range(2, 16) if all(f"{low:.{d}e}" != f"{high:.{d}e}" for low, high, _ in pairs)), 16)
    labels = [f"{low:.{digits}e} to {high:.{digits}e}" for low, high, _ in pairs]
    labels[0], labels[-1] = f"below {pairs[0][1]:.{digits}e}", f"from {pairs[-1][0]:.{digits}e}"
    width = max(map(len, labels))
    return [
        f"{label:>{width}}  {count / total:6.1%}  {'#' * round(WIDTH * count / tallest)}".rstrip()
        for label, (_, _, count) in zip(labels, pairs, strict=True)
    ]


def sparkline(bars: Sequence[Bar]) -> str:
    """Returns a character for each bin. A higher bin gets a denser character."""
    tallest = max((bar[2] for bar in bars), default=1)
    return "".join(_HEIGHTS[round((len(_HEIGHTS) - 1) * bar[2] / tallest)] for bar in bars)
