"""Fitting wear with the simplest account of the gauge that the readings allow."""

import numpy as np

from hybrid.fitting.increments import Increments
from hybrid.fitting.likelihood import Fitted, Wear, fit_wear

# Rounding shows once it makes this share of the increments' variance.
_ROUNDING_SHARE = 0.05
# Deviances of having no noise: above the first it is shown (p < 0.01), and above the second it is possible.
_NOISE_SHOWN, _NOISE_POSSIBLE = 5.41, 0.5
_NET_TOLERANCE = 0.1


def estimate_wear(steps: Increments) -> Wear | None:
    rises = (steps.added > 0).sum() >= 3 and steps.net_speed > 0
    if not rises or steps.residuals.std() < 1e-4 * steps.added.mean():
        return None
    step = steps.gauge_step()
    shows_gauge = (steps.added <= 0).any() or step**2 / 6 > _ROUNDING_SHARE * steps.variance
    if not shows_gauge and steps.rebound()[1] < 0.5:
        return fit_wear(steps.start, steps.duration, steps.added)
    # Imported late, since it loads the compiler.
    from hybrid.fitting.gauge import GaugeFit

    found = GaugeFit(steps, step)
    shows_noise = bool(found.evidence > _NOISE_SHOWN)
    if not shows_gauge and not shows_noise:
        exact = fit_wear(steps.start, steps.duration, steps.added)
        if exact is None or found.evidence < _NOISE_POSSIBLE:
            return exact
        shape = exact.shape._replace(high=max(exact.shape.high, found.shape_interval().high))
        rate = exact.rate._replace(high=max(exact.rate.high, _rate(shape, exact.speed).high))
        note = "The readings may hold slight noise, so the intervals of shape and rate reach higher."
        return exact._replace(shape=shape, rate=rate, notes=(note,))
    shape, speed = found.shape_interval(), found.speed_interval()
    notes = []
    if shows_noise:
        notes.append(
            f"The readings hold noise with a standard deviation of {found.noise:.2g}; the fit allows for it."
        )
    if step > found.noise:
        notes.append(f"The readings are rounded to steps of {step:.3g}; the fit allows for it.")
    if shape.high > 20 * shape.low:
        notes.append(
            "The gauge hides much of the wear's own scatter, so shape and rate are rough. "
            "Their ratio, the speed, is better known."
        )
    if disagrees_with_net(speed.value, steps, found.error):
        net = steps.net_speed
        notes.append(
            f"The likeliest speed, {speed.value:.3g}, disagrees with net wear over time, {net:.3g}, so the "
            "model fits badly. The net speed is given; look for wrong readings and unrecorded repairs."
        )
        speed = Fitted(net, speed.low * min(1, net / speed.value), speed.high * max(1, net / speed.value))
    return Wear(
        shape, _rate(shape, speed), speed, found.trend(), found.noise, step, shows_noise, tuple(notes)
    )


def disagrees_with_net(speed: float, steps: Increments, error: float) -> bool:
    """Net wear errs by each stretch's end readings, which lean upwards where a high one brings PM."""
    stretches = (~steps.joined).sum()
    net_error = error * (3 * (2 * stretches) ** 0.5 + stretches) / steps.duration.sum()
    return bool(abs(speed - steps.net_speed) > max(_NET_TOLERANCE * steps.net_speed, net_error))


def _rate(shape: Fitted, speed: Fitted) -> Fitted:
    """Shape and speed are estimated almost independently, so their margins add in squares."""
    rate = shape.value / speed.value
    down = np.hypot(np.log(shape.value / shape.low), np.log(speed.high / speed.value))
    up = np.hypot(np.log(shape.high / shape.value), np.log(speed.value / speed.low))
    return Fitted(rate, rate / np.exp(down), rate * np.exp(up))
