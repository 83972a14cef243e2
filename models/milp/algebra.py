"""The parts of Pyomo that build a model and compile it, without the solvers and plugins of `pyomo.environ`.

Pyomo's first import also imports three large parts of SciPy that it does not use here. Stand-ins answer
for those meanwhile. SciPy loads each on first use, so Pyomo still finds them whenever it needs one.
"""

import sys
from collections.abc import Iterator
from contextlib import contextmanager
from importlib import import_module
from types import ModuleType
from typing import Any

import scipy.sparse  # noqa: F401 (or Pyomo would put off its imports until ours)


class _StandIn(ModuleType):
    def withdraw(self) -> None:
        if sys.modules.get(self.__name__) is self:
            del sys.modules[self.__name__]

    def __getattr__(self, name: str) -> Any:
        """Whoever does use it, such as another thread, gets the real thing."""
        self.withdraw()
        return getattr(import_module(self.__name__), name)


@contextmanager
def _postponed(*names: str) -> Iterator[None]:
    stand_ins = [_StandIn(name) for name in names if name not in sys.modules]
    sys.modules.update({module.__name__: module for module in stand_ins})
    try:
        yield
    finally:
        for module in stand_ins:
            module.withdraw()


with _postponed("scipy.stats", "scipy.integrate", "scipy.spatial"):
    import_module("pyomo.common.dependencies")

from pyomo.common.errors import InfeasibleConstraintException  # noqa: E402
from pyomo.core import Binary, ConcreteModel, Constraint, NonNegativeReals, Objective, Var, quicksum  # noqa: E402
from pyomo.core.expr import LinearExpression  # noqa: E402
from pyomo.repn.plugins.standard_form import LinearStandardFormCompiler, StandardFormFormat  # noqa: E402

__all__ = [
    "Binary",
    "ConcreteModel",
    "Constraint",
    "InfeasibleConstraintException",
    "LinearExpression",
    "LinearStandardFormCompiler",
    "NonNegativeReals",
    "Objective",
    "StandardFormFormat",
    "Var",
    "quicksum",
]
