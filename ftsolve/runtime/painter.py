"""The thread that paints a progress bar."""

import threading
import time

DELAY_SECONDS = 1.0
REFRESH_SECONDS = 0.2


class Painter(threading.Thread):
    def __init__(self, total: int, unit: str, hint: str, hint_seconds: float) -> None:
        super().__init__(daemon=True)
        self.finished = threading.Event()
        self._total, self._unit, self._done = total, unit, 0
        self._hint, self._hint_seconds, self._moved = hint, hint_seconds, time.monotonic()

    def advance(self, count: int) -> None:
        self._done, self._moved = count, time.monotonic()

    def run(self) -> None:
        started = time.monotonic()
        if self.finished.wait(DELAY_SECONDS):
            return
        from rich.console import Console
        from rich.progress import BarColumn, Progress, TimeElapsedColumn

        counted = self._total > 1
        words = f"{{task.completed:,}} of {self._total:,} {self._unit}" if counted else "working"
        console = Console(stderr=True)
        # Results must not pass through rich, which would fold their lines.
        settings = dict.fromkeys(("auto_refresh", "redirect_stdout", "redirect_stderr"), False)
        bar = Progress(BarColumn(30), words, TimeElapsedColumn(), console=console, transient=True, **settings)  # type: ignore[arg-type]
        bar.add_task("", total=self._total if counted else None)
        bar.tasks[0].start_time = started
        with bar:
            console.show_cursor()  # A run that is killed could not bring a hidden cursor back.
            while not self.finished.wait(REFRESH_SECONDS):
                if self._hint and time.monotonic() - self._moved > self._hint_seconds:
                    console.out(self._hint, highlight=False)
                    self._hint = ""
                bar.update(bar.task_ids[0], completed=self._done, refresh=True)
