import numba
import numpy as np
import pytest

from ringrisk.flood.kernels import _inverse_cube_root
from ringrisk.flood.lanes import WIDTH, double, greater, greatest, lesser, load, root, store, where


@numba.njit
def on_lanes(given, start, found, exact):
    a, b = load(given, (0, start)), load(given, (1, start))
    store(found, (0, start), 2 - a * b / (a + 1.5))
    store(found, (1, start), where(a < b, lesser(a, 0.5), where(a > 9, 7, greater(a, 3))))
    store(found, (2, start), root(a))
    store(found, (3, start), _inverse_cube_root(a))
    store(exact, start, double(a) + 1e-12)
    return greatest(b)


def test_lanes_give_what_numpy_gives_and_touch_nothing_else():
    given = np.exp(np.random.default_rng(0).uniform(-9, 5, (2, 30))).astype("f4")
    found, exact, own = np.zeros((4, 30), "f4"), np.zeros(30), slice(3, 3 + WIDTH)
    a, b = given[:, own].astype(float)
    assert on_lanes(given, 3, found, exact) == b.max()
    chosen = np.where(a < b, np.minimum(a, 0.5), np.where(a > 9, 7, np.maximum(a, 3)))
    assert found[:3, own] == pytest.approx(np.array([2 - a * b / (a + 1.5), chosen, a**0.5]), 1e-5)
    assert found[3, own] == pytest.approx(a ** (-1 / 3), rel=2e-5)
    assert exact[own].tolist() == (a + 1e-12).tolist()
    assert not np.delete(found, own, axis=1).any()


def test_arrays_that_lanes_would_misread_are_refused():
    def first(values):
        return greatest(load(values, 0))

    with pytest.raises(numba.TypingError):
        numba.njit(first)(np.ones(64, "f4")[::2])
