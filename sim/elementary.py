"""log, exp and cos in plain arithmetic, good to about 1e-14.

The C library's versions are calls, which keep a loop from using vector instructions. These do not.
"""

import math
from typing import Any

import numpy as np
from numba import types
from numba.extending import intrinsic

from sim.jit import helper, inlined

_LOG_2 = math.log(2)
# Adding this rounds a float to a whole number and leaves that number in its low bits.
_ROUNDER = 1.5 * 2.0**52
_ROUNDER_BITS = int(np.float64(_ROUNDER).view(np.int64))
_ROOT_HALF_BITS = int(np.float64(math.sqrt(0.5)).view(np.int64))

# Taylor coefficients, highest power first.
_ATANH = tuple(2 / (2 * power + 1) for power in reversed(range(9)))
_EXP = tuple(1 / math.factorial(power) for power in reversed(range(12)))
_SIN = tuple((-1) ** power / math.factorial(2 * power + 1) for power in reversed(range(10)))


@intrinsic
def _multiply_add(context: Any, x: Any, y: Any, z: Any) -> Any:
    def emit(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        product = builder.fmul(arguments[0], arguments[1], flags=("contract",))
        return builder.fadd(product, arguments[2], flags=("contract",))

    return types.float64(types.float64, types.float64, types.float64), emit


@inlined
def _polynomial(coefficients: tuple[float, ...], x: float) -> float:
    total = coefficients[0]
    for coefficient in coefficients[1:]:
        total = _multiply_add(total, x, coefficient)
    return total


@helper
def take_logs(values: np.ndarray, count: int) -> None:
    """In place, for positive normal floats."""
    for i in range(count):
        bits = np.float64(values[i]).view(np.int64)
        exponent = (bits - _ROOT_HALF_BITS) >> 52
        mantissa = np.int64(bits - (exponent << 52)).view(np.float64)
        ratio = (mantissa - 1) / (mantissa + 1)
        power = np.int64(exponent + _ROUNDER_BITS).view(np.float64) - _ROUNDER
        values[i] = power * _LOG_2 + ratio * _polynomial(_ATANH, ratio * ratio)


@helper
def take_exps(values: np.ndarray, count: int) -> None:
    """In place. Arguments are clipped to +-300, so that products neither overflow nor go denormal."""
    for i in range(count):
        x = max(-300.0, min(values[i], 300.0))
        rounded = x * (1 / _LOG_2) + _ROUNDER
        scale = np.int64((np.float64(rounded).view(np.int64) + 1023) << 52).view(np.float64)
        values[i] = scale * _polynomial(_EXP, x - (rounded - _ROUNDER) * _LOG_2)


@inlined
def cos_pi(fraction: float) -> float:
    """cos(pi * fraction), for a fraction in [0, 1]."""
    angle = math.pi * (0.5 - fraction)
    return angle * _polynomial(_SIN, angle * angle)
