"""Random draws addressed by a key, so that two plans meet the same scenarios.

Each draw has a SplitMix64 state of its own. Gamma and Beta draws are made in batches, in short loops
that compile to vector instructions; a draw does not depend on what else is in its batch.
"""

import math
from typing import Any, NamedTuple

import numpy as np

from sim.elementary import cos_pi, take_exps, take_logs
from sim.jit import helper, inlined

State = Any

_STEP = np.uint64(0x9E3779B97F4A7C15)
_BITS_OF_ONE = np.uint64(0x3FF0000000000000)
_TINY = 1e-200
# The rows of `Draws.work`.
_RADIUS, _ANGLE, _CUBE, _DECAY, _OTHER, _OTHER_DECAY = range(6)


class Draws(NamedTuple):
    """A batch. The caller fills `state` and `shape` (and `other_shape`, for Beta), and reads `value`."""

    state: np.ndarray
    shape: np.ndarray
    other_shape: np.ndarray
    value: np.ndarray
    work: np.ndarray


def new_draws(capacity: int) -> Draws:
    padded = capacity + 24
    shape, other_shape, value = np.ones((3, padded))
    return Draws(np.zeros(padded, np.uint64), shape, other_shape, value, np.ones((6, padded)))


@inlined
def _mixed(state: State) -> Any:
    state = (state ^ (state >> np.uint64(30))) * np.uint64(0xBF58476D1CE4E5B9)
    state = (state ^ (state >> np.uint64(27))) * np.uint64(0x94D049BB133111EB)
    return state ^ (state >> np.uint64(31))


@inlined
def scenario_state(stream: State, scenario: int) -> State:
    return _mixed(stream + np.uint64(scenario) * _STEP)


@inlined
def address(lot: int, step: int, rank: int, purpose: int) -> State:
    """Added to a scenario's state, this gives one purpose a run of 65,536 numbers of its own."""
    return np.uint64((((lot * 256 + step) * 4096 + rank) * 8 + purpose) << 16) * _STEP


@inlined
def uniform(state: State) -> tuple[float, State]:
    """Uniform on (0, 1), never at either end, and the next state."""
    state += _STEP
    from_one_to_two = np.uint64((_mixed(state) >> np.uint64(12)) | _BITS_OF_ONE).view(np.float64)
    return from_one_to_two - (1 - 2.0**-53), state


@inlined
def below(state: State, count: int) -> tuple[int, State]:
    fraction, state = uniform(state)
    return min(int(fraction * count), count - 1), state


@inlined
def _padded(count: int) -> int:
    """Whole vectors are cheaper than a scalar remainder; the spare draws are ignored."""
    return (count + 7) & ~7


@helper
def fill_uniform(states: np.ndarray, values: np.ndarray, count: int) -> None:
    for i in range(_padded(count)):
        values[i], states[i] = uniform(states[i])


@inlined
def _centre(shape: float) -> float:
    return shape + (2 / 3 if shape < 1 else -1 / 3)


@helper
def _retry(state: State, centre: float) -> tuple[float, float, State]:
    while True:
        radius, state = uniform(state)
        angle, state = uniform(state)
        chance, state = uniform(state)
        x = math.sqrt(-2 * math.log(radius)) * cos_pi(angle)
        cube = (1 + x / math.sqrt(9 * centre)) ** 3
        slack = x * x / 2 + centre * (1 - cube + math.log(max(cube, _TINY))) - math.log(chance)
        if cube > 0 and slack > 0:
            return centre * cube, slack, state


@helper
def _fill_polar(states: np.ndarray, cosine: np.ndarray, work: np.ndarray, count: int) -> None:
    """Box and Muller's pair of normals: sqrt(-2 * work[_RADIUS]) times the cosine, and times the sine."""
    radius, angle = work[_RADIUS], work[_ANGLE]
    fill_uniform(states, radius, count)
    fill_uniform(states, angle, count)
    take_logs(radius, _padded(count))
    for i in range(_padded(count)):
        cosine[i] = cos_pi(abs(2 * angle[i] - 1))


@helper
def _gamma_parts(
    states: np.ndarray, shapes: np.ndarray, core: np.ndarray, decay: np.ndarray, work: np.ndarray, count: int
) -> None:
    """Turn the cosines in `core` into Gamma(shape) = core * exp(decay), by Marsaglia and Tsang (2000).

    The parts stay apart because exp(decay) underflows for tiny shapes, where a Beta would be 0/0. The slack
    by which a draw passes its test is exponential and independent of it, so it gives the decay for free.
    """
    padded, slack, radius, cube = _padded(count), decay, work[_RADIUS], work[_CUBE]
    fill_uniform(states, slack, count)
    take_logs(slack, padded)
    for i in range(padded):
        centre, cosine = _centre(shapes[i]), core[i]
        root = max(1 + cosine * math.sqrt(radius[i] / (-4.5 * centre)), 1e-60)
        cube[i] = root * root * root
        core[i] = centre * cube[i]
        slack[i] = centre - core[i] - radius[i] * cosine * cosine - slack[i]
    take_logs(cube, padded)
    for i in range(padded):
        slack[i] += _centre(shapes[i]) * cube[i]
    for i in range(count):
        if slack[i] <= 0:
            core[i], slack[i], states[i] = _retry(states[i], _centre(shapes[i]))
    for i in range(padded):
        decay[i] = -slack[i] / max(shapes[i], _TINY) if shapes[i] < 1 else 0.0


@helper
def fill_gamma(draws: Draws, count: int) -> None:
    """Gamma(shape) with rate 1."""
    value, decay, small = draws.value, draws.work[_DECAY], 0
    _fill_polar(draws.state, value, draws.work, count)
    _gamma_parts(draws.state, draws.shape, value, decay, draws.work, count)
    for i in range(count):
        small += draws.shape[i] < 1
    if small:
        take_exps(decay, _padded(count))
        for i in range(_padded(count)):
            value[i] *= decay[i]


@helper
def fill_beta(draws: Draws, count: int) -> None:
    """Beta(shape, other_shape)."""
    value, decay, angle = draws.value, draws.work[_DECAY], draws.work[_ANGLE]
    other, other_decay = draws.work[_OTHER], draws.work[_OTHER_DECAY]
    _fill_polar(draws.state, value, draws.work, count)
    for i in range(_padded(count)):
        other[i] = math.copysign(math.sqrt(max(1 - value[i] * value[i], 0.0)), angle[i] - 0.5)
    _gamma_parts(draws.state, draws.shape, value, decay, draws.work, count)
    _gamma_parts(draws.state, draws.other_shape, other, other_decay, draws.work, count)
    for i in range(_padded(count)):
        decay[i] = other_decay[i] - decay[i]
    take_exps(decay, _padded(count))
    for i in range(_padded(count)):
        value[i] /= value[i] + other[i] * decay[i]


@inlined
def request(draws: Draws, keys: np.ndarray, key: State, shape: float, other_shape: float) -> None:
    """Ask for one draw per scenario, all with the same shapes."""
    for i in range(len(keys)):
        draws.state[i] = keys[i] + key
    for i in range(len(keys)):
        draws.shape[i] = shape
        draws.other_shape[i] = other_shape
