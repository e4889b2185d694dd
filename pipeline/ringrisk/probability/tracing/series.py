"""Elementary functions as plain arithmetic, which the compiler can do several at a time.

Each holds to the last few bits in the range that it names. Outside it, use the C library.
"""

import math

import numpy as np

from ringrisk.compiled import inlined

LARGEST_EXPONENT = 700.0
SMALLEST, LARGEST = 1e-300, 1e300
# ln 2 in two parts, of which the first has so few bits that its multiples are exact.
_LN2_HEAD = 11629080 / 2**24
_LN2_TAIL = -1.904654299957768e-09
_HALF_PI_TAIL = 6.123233995736766e-17  # what the nearest float leaves out
# Adding this rounds a number to an integer, which then stands in the lowest bits of the sum.
_ROUNDER = 1.5 * 2**52
_ROUNDER_BITS = int(np.float64(_ROUNDER).view(np.int64))
_ROOT_HALF_BITS = int(np.sqrt(0.5).view(np.int64))
# Taylor coefficients.
_EXP = tuple(1 / math.factorial(n) for n in range(13))
_ARTANH = tuple(1 / (2 * n + 1) for n in range(13))
_SINE = tuple((-1) ** n / math.factorial(2 * n + 1) for n in range(13))


@inlined
def _polynomial(c: tuple[float, ...], x: float) -> float:
    """Written out, and in groups that the processor can work on side by side (Estrin's scheme)."""
    x2 = x * x
    x4 = x2 * x2
    low = c[1] + c[2] * x + (c[3] + c[4] * x) * x2
    middle = c[5] + c[6] * x + (c[7] + c[8] * x) * x2
    high = c[9] + c[10] * x + (c[11] + c[12] * x) * x2
    return c[0] + x * (low + (middle + high * x4) * x4)


@inlined
def exp(x: float) -> float:
    """Up to LARGEST_EXPONENT either way."""
    rounded = x * (1 / math.log(2)) + _ROUNDER
    twos = rounded - _ROUNDER
    power_of_two = np.int64((np.float64(rounded).view(np.int64) + 1023) << 52).view(np.float64)
    return float(power_of_two * _polynomial(_EXP, x - twos * _LN2_HEAD - twos * _LN2_TAIL))


@inlined
def log(x: float) -> float:
    """From SMALLEST to LARGEST."""
    bits = np.float64(x).view(np.int64)
    exponent = (bits - _ROOT_HALF_BITS) >> 52
    near_one = np.int64(bits - (exponent << 52)).view(np.float64)
    twos = np.int64(exponent + _ROUNDER_BITS).view(np.float64) - _ROUNDER
    s = (near_one - 1) / (near_one + 1)
    return float(twos * _LN2_HEAD + (2 * s * _polynomial(_ARTANH, s * s) + twos * _LN2_TAIL))


@inlined
def tan(x: float) -> float:
    """Up to a right angle either way."""
    rest = math.pi / 2 - abs(x) + _HALF_PI_TAIL
    return x * _polynomial(_SINE, x * x) / (rest * _polynomial(_SINE, rest * rest))
