"""Errors in the user's input, and phrases that errors and warnings share."""

from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from difflib import get_close_matches


@dataclass(frozen=True)
class Fault:
    place: str
    cause: str
    mend: str

    def __str__(self) -> str:
        return f"{self.place}: {self.cause}\n{self.mend}"


class InputError(Exception):
    """Input that the user has to mend. Lists every fault that was found."""

    def __init__(self, *faults: Fault) -> None:
        super().__init__(*faults)
        self.faults = faults

    def __str__(self) -> str:
        return "\n\n".join(map(str, self.faults))


def refuse(place: str, cause: str, mend: str) -> InputError:
    return InputError(Fault(place, cause, mend))


class Faults:
    """Gathers faults, so that the user hears of all of them at once."""

    def __init__(self) -> None:
        self._found: list[Fault] = []

    def add(self, place: str, cause: str, mend: str) -> None:
        self._found.append(Fault(place, cause, mend))

    @contextmanager
    def gather(self) -> Iterator[None]:
        try:
            yield
        except InputError as error:
            self._found.extend(error.faults)

    def raise_any(self) -> None:
        if self._found:
            raise InputError(*dict.fromkeys(self._found))


def listing(items: Iterable[object], most: int = 12) -> str:
    texts = [str(item) for item in items]
    shown = ", ".join(texts[:most])
    return shown if len(texts) <= most else f"{shown} and {len(texts) - most} more"


def number_ranges(numbers: Iterable[int]) -> str:
    """All the numbers, written short: 1-4, 7, 9-10."""
    runs: list[list[int]] = []
    for number in sorted(set(numbers)):
        if runs and number == runs[-1][1] + 1:
            runs[-1][1] = number
        else:
            runs.append([number, number])
    return ", ".join(str(first) if first == last else f"{first}-{last}" for first, last in runs)


def suggestion(word: str, choices: Iterable[str]) -> str:
    known = list(choices)
    close = get_close_matches(word.lower(), known, n=1)
    return f'Did you mean "{close[0]}"?' if close else f"Choose from: {listing(known, 30)}."


def printable(text: str) -> str:
    """Without the control codes by which a user's text could steer a terminal."""
    return "".join(c if c.isprintable() or c == "\n" else " " for c in text)
