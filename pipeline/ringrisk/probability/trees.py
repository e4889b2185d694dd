"""Fault trees: AND and OR gates over named events."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from itertools import product
from typing import TypeAlias, TypeVar

Value = TypeVar("Value")


@dataclass(frozen=True, init=False)
class _Gate:
    branches: tuple["Tree", ...]

    def __init__(self, *branches: "Tree") -> None:
        if not branches or not all(isinstance(branch, str | _Gate) for branch in branches):
            raise ValueError('a gate takes names and gates, as in AnyOf("a", AllOf("b", "c"))')
        object.__setattr__(self, "branches", branches)


class AllOf(_Gate):
    """Fails when every branch fails."""


class AnyOf(_Gate):
    """Fails when any branch fails."""


Tree: TypeAlias = str | AllOf | AnyOf


def fold(
    tree: Tree,
    leaf: Callable[[str], Value],
    all_of: Callable[[Sequence[Value]], Value],
    any_of: Callable[[Sequence[Value]], Value],
) -> Value:
    if isinstance(tree, str):
        return leaf(tree)
    gate = all_of if isinstance(tree, AllOf) else any_of
    return gate([fold(branch, leaf, all_of, any_of) for branch in tree.branches])


def cut_sets(tree: Tree) -> list[tuple[str, ...]]:
    """The smallest sets of events that make the tree fail when they happen together."""
    found: list[tuple[str, ...]] = fold(
        tree,
        lambda event: [(event,)],
        lambda branches: [tuple(dict.fromkeys(sum(sets, ()))) for sets in product(*branches)],
        lambda branches: [events for sets in branches for events in sets],
    )
    minimal: list[tuple[str, ...]] = []
    for events in sorted(found, key=len):
        if not any(set(smaller) <= set(events) for smaller in minimal):
            minimal.append(events)
    return minimal
