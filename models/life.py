"""A machine's wear in a planner's terms: how long it lasts, and how much a PM restores.

A life is the working time from no wear to the failure threshold, without PM. It is over by time t with the
chance Q(wear_shape * t, wear_rate * failure_threshold), where Q is the regularised upper gamma function.
"""

import math
from collections.abc import Mapping, Sequence
from typing import Annotated, Any, NamedTuple

from pydantic import AfterValidator, Field

from models import limits
from models.fields import Positive, Record, Share
from models.formats.validation import FieldError

# Each pair of parameters, and the keys that may stand for it.
PLAIN_KEYS = {
    ("wear_shape", "wear_rate"): ("life", "life_spread"),
    ("repair_alpha", "repair_beta"): ("pm_restores",),
}
PARAMETERS = tuple(key for pair in PLAIN_KEYS for key in pair)
# alpha + beta, which a mean alone leaves open. A PM that restores 80% then does 57% to 96% in nine of ten.
_REPAIR_STEADINESS = 10
_LEAST_SHARE = 1e-6


def _a_spread(share: float) -> float:
    if not 0.001 <= share < 1:
        raise ValueError("is not a spread. Give a share of the life, from 0.1% to below 100%, such as 25%")
    return share


class PlainWear(Record):
    """What a file may give in place of a machine's Gamma and Beta parameters."""

    life: Positive | None = Field(
        default=None,
        description="Typical (median) working time from new to the failure threshold, without PM",
    )
    life_spread: Annotated[Share, AfterValidator(_a_spread)] | None = Field(
        default=None, description="Nine lives in ten are within about this share of the typical one"
    )
    pm_restores: Share | None = Field(
        default=None, description="Share of the wear that a PM removes on average"
    )


class Life(NamedTuple):
    """The median, and the range of nine lives in ten."""

    low: float
    typical: float
    high: float


def life_of(wear_shape: float, wear_rate: float, failure_threshold: float) -> Life:
    """Of a machine that wears."""
    from scipy.special import gdtrib

    level = wear_rate * failure_threshold
    return Life(*(float(gdtrib(1, lasts, level)) / wear_shape for lasts in (0.95, 0.5, 0.05)))


def wear_of(life: float, spread: float, failure_threshold: float) -> tuple[float, float]:
    """The shape and rate under which the range of nine lives in ten is 2 * spread * life wide."""
    from scipy.optimize import brentq

    def excess(log_level: float) -> float:
        low, typical, high = life_of(1, math.exp(log_level), 1)
        return (high - low) / (2 * typical) - spread

    level = math.exp(brentq(excess, -2, 16))
    # Rounded, so that the last digits of a library's root do not reach the fingerprint.
    shape, rate = life_of(1, level, 1).typical / life, level / failure_threshold
    return float(f"{shape:.6g}"), float(f"{rate:.6g}")


def repair_of(restores: float) -> tuple[float, float]:
    alpha, beta = (
        round(_REPAIR_STEADINESS * max(share, _LEAST_SHARE), 9) for share in (1 - restores, restores)
    )
    return alpha, beta


def with_parameters(machine: Mapping[str, Any]) -> dict[str, Any]:
    """A machine's document with its plain keys turned into the parameters that they stand for."""
    if PlainWear.model_fields.keys().isdisjoint(machine) and all(key in machine for key in PARAMETERS):
        return dict(machine)
    plain = PlainWear.model_validate({key: machine[key] for key in PlainWear.model_fields if key in machine})
    given = plain.model_dump(exclude_none=True)
    document = {key: value for key, value in machine.items() if key not in PlainWear.model_fields}
    for pair, keys in PLAIN_KEYS.items():
        has_parameters, used = any(key in document for key in pair), [key for key in keys if key in given]
        if has_parameters and used:
            raise FieldError((used[0],), f"{' and '.join(pair)} say this too. Keep one or the other")
        if not has_parameters and len(used) < len(keys):
            raise FieldError(
                (next(key for key in keys if key not in given),),
                f"this is missing. Give {' and '.join(keys)} (or {' and '.join(pair)}), "
                "or take them from a wear log with: hybrid fit LOG --update",
            )
    if plain.life and plain.life_spread:
        threshold = _Threshold.model_validate(
            {key: document[key] for key in document if key == "failure_threshold"}
        )
        shape, rate = wear_of(plain.life, plain.life_spread, threshold.failure_threshold)
        if max(shape, rate) > limits.LARGEST or rate < limits.SMALLEST:
            raise FieldError(("life",), "the wear is too extreme in these units. Use others for time or wear")
        document |= {"wear_shape": shape, "wear_rate": rate}
    if plain.pm_restores is not None:
        document["repair_alpha"], document["repair_beta"] = repair_of(plain.pm_restores)
    return document


def with_plain_keys(machine: Mapping[str, Any]) -> dict[str, Any]:
    """The reverse of `with_parameters`, for each pair that round figures give back exactly."""
    plain: dict[str, float] = {}
    if shape := machine.get("wear_shape"):
        rate, threshold = machine["wear_rate"], machine["failure_threshold"]
        low, typical, high = life_of(shape, rate, threshold)
        if limits.SMALLEST <= (life := float(f"{typical:.4g}")) <= limits.LARGEST:
            spread = round((high - low) / (2 * typical), 3)
            if 0.001 <= spread < 1 and wear_of(life, spread, threshold) == (shape, rate):
                plain |= {"life": life, "life_spread": spread}
    if beta := machine.get("repair_beta"):
        restores = round(beta / (machine["repair_alpha"] + beta), 3)
        if repair_of(restores) == (machine["repair_alpha"], beta):
            plain["pm_restores"] = restores
    replaced = [key for pair, keys in PLAIN_KEYS.items() if keys[0] in plain for key in pair]
    return {key: value for key, value in machine.items() if key not in replaced} | plain


class _Threshold(Record):
    failure_threshold: Positive


def allow_plain_keys(schema: dict[str, Any], keys: Sequence[str]) -> None:
    """Make a machine's JSON Schema take either form of its wear `keys`, or none."""
    schema["properties"] |= PlainWear.model_json_schema()["properties"]
    schema["if"] = {"anyOf": [{"required": [key]} for key in (*keys, *PlainWear.model_fields)]}
    schema["then"] = {
        "required": [key for key in keys if key not in PARAMETERS],
        "allOf": [
            {"anyOf": [{"required": list(pair)}, {"required": list(plain)}]}
            for pair, plain in PLAIN_KEYS.items()
        ],
    }
