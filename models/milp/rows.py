"""Helpers for writing a Pyomo model's rows."""

import inspect
from collections.abc import Callable, Iterable, Sequence
from typing import Any

import numpy as np

from models.milp import algebra as pyo
from models.milp.algebra import LinearExpression


def add_constraints(model: Any, rule: Callable[..., Any], *index: Iterable[Any]) -> None:
    """They carry the rule's name and sentence. A rule returns None where it does not apply."""

    def build(model: Any, *key: int) -> Any:
        relation = rule(*key)
        return pyo.Constraint.Skip if relation is None else relation

    model.add_component(rule.__name__, pyo.Constraint(*index, rule=build, doc=inspect.getdoc(rule)))


def linear(coefficients: np.ndarray, variables: Sequence[Any]) -> Any:
    return LinearExpression(linear_coefs=coefficients.tolist(), linear_vars=variables)
