"""Time and memory of reading each format, for the largest real file and for one ten times as large."""

import json
import re
import sys
import tempfile
import time
import tracemalloc
from collections.abc import Callable, Iterator
from pathlib import Path

from ftsolve.formats import read_file

SCALE = 10
ID_STRIDE = 20_000
"""Above every id in the real SAPHSOLVE files, and ten of it fit in the 18 bits of a tree's id."""


def _renamed_copies(text: str) -> str:
    return "".join(re.sub(r"\b[a-z]\d+\b", rf"\g<0>_{copy}", text) for copy in range(SCALE))


def _larger_xml(text: str) -> str:
    body = text.partition("<opsa-mef>")[2].rpartition("</opsa-mef>")[0]
    return f"<opsa-mef>{_renamed_copies(body)}</opsa-mef>"


def _larger_ftrex(text: str) -> str:
    def copies(section: str) -> str:
        """Every word is a name, except gate types and values."""
        name = r"(?<!\S)(?![*+]|\d+\s|-?\d\.\d+E|I$)\S+"
        return "".join(re.sub(name, rf"\g<0>~{copy}", section, flags=re.MULTILINE) for copy in range(SCALE))

    gates, values = text.partition("ENDTREE")[0], text.partition("IMPORT")[2].partition("LIMIT")[0]
    return f"{copies(gates)}ENDTREE\nIMPORT{copies(values)}"


def _larger_saphsolve(text: str) -> str:
    def shifted(value, key: str, copy: int):
        if isinstance(value, dict):
            return {field: shifted(part, field, copy) for field, part in value.items()}
        if isinstance(value, list):
            return [shifted(part, key, copy) for part in value]
        if key.endswith(("id", "input", "logiclist")):
            return type(value)(int(value) + copy * ID_STRIDE)
        return f"{value}_{copy}" if key == "name" and not value.startswith("<") else value

    root = json.loads(text)["saphiresolveinput"]
    for key in ("sysgatelist", "faulttreelist", "sequencelist", "eventlist"):
        root[key] = [entry for copy in range(SCALE) for entry in shifted(root[key], key, copy)]
    return json.dumps({"saphiresolveinput": root}, indent=2)


FORMATS: dict[str, tuple[str, Callable[[str], str]]] = {
    "Aralia": ("aralia/*.dag", _renamed_copies),
    "Open-PSA": ("aralia/*.xml", _larger_xml),
    "FTREX": ("mhtgr/*.ftp", _larger_ftrex),
    "SAPHSOLVE": ("pwr/*.JSInp", _larger_saphsolve),
}


def _seconds(paths: list[Path]) -> float:
    """Processor time, the best of three."""

    def once() -> float:
        start = time.process_time()
        for path in paths:
            read_file(path)
        return time.process_time() - start

    return min(once() for _ in range(3))


def _cells(path: Path) -> Iterator[str]:
    yield f"{path.stat().st_size / 1e6:.2f}"
    yield f"{_seconds([path]):.3f}"
    tracemalloc.start()
    read_file(path)
    yield f"{tracemalloc.get_traced_memory()[1] / 1e6:.1f}"
    tracemalloc.stop()


def run(corpus: Path) -> None:
    print("| Format | Files | All, s | Largest, MB | s | Peak, MB | 10×, MB | s | Peak, MB |")
    print("| --- |" + " ---: |" * 8)
    with tempfile.TemporaryDirectory() as folder:
        for title, (pattern, enlarge) in FORMATS.items():
            paths = sorted((corpus / "models").glob(pattern), key=lambda path: path.stat().st_size)
            larger = Path(folder, paths[-1].name)
            larger.write_text(enlarge(paths[-1].read_text("utf-8")), "utf-8")
            cells = [title, str(len(paths)), f"{_seconds(paths):.2f}", *_cells(paths[-1]), *_cells(larger)]
            print(f"| {' | '.join(cells)} |", flush=True)


if __name__ == "__main__":
    run(Path(sys.argv[1]))
