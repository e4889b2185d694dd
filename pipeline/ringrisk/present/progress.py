"""A progress bar for each stage."""

from collections.abc import Iterator
from contextlib import contextmanager

from rich import progress as bars
from rich.console import Console


class Bar:
    """A stage that samples until it is sure enough finds more tasks as it goes."""

    def __init__(self, display: bars.Progress, name: str) -> None:
        self._display, self._total = display, 0
        self._id = display.add_task(name, total=None)

    def extend(self, tasks: int) -> None:
        self._total += tasks
        self._display.update(self._id, total=self._total)

    def advance(self) -> None:
        self._display.advance(self._id)

    def finish(self) -> None:
        self._display.update(self._id, total=1, completed=1)


class Progress:
    def __init__(self, console: Console) -> None:
        self._console = console

    @contextmanager
    def stage(self, name: str) -> Iterator[Bar]:
        columns = (
            bars.TextColumn("{task.description:<18}"),
            bars.BarColumn(),
            bars.TaskProgressColumn(),
        )
        with bars.Progress(*columns, bars.TimeElapsedColumn(), console=self._console) as display:
            bar = Bar(display, name)
            yield bar
            bar.finish()
