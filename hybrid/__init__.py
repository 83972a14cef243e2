"""Lot order, lot splitting and preventive maintenance for a production line whose machines wear.

>>> import hybrid
>>> result = hybrid.solve(hybrid.example())
>>> result.plan, result.evaluation.makespan.mean, result.gap

The names in `__all__` and the functions of `hybrid.plots` are public. They load on first use, so that
importing the package is quick.
"""

from importlib import import_module
from typing import TYPE_CHECKING, Any

from hybrid.import_check import check_not_shadowed
from hybrid.version import __version__

check_not_shadowed()

if TYPE_CHECKING:
    from hybrid.fitting.fit import fit
    from hybrid.fitting.result import FitResult
    from hybrid.inputs.check import CheckResult, check
    from hybrid.inputs.examples import example
    from hybrid.inputs.files import convert, load_instance, load_plan, schema
    from hybrid.page.report import report
    from hybrid.questions.explain import Explanation, explain
    from hybrid.questions.promise import PromiseResult, promise
    from hybrid.questions.what_if import WhatIf, what_if
    from hybrid.replanning.replan import ReplanResult, replan
    from hybrid.reporting.analysis import PlanReport
    from hybrid.results.evaluating import evaluate
    from hybrid.results.records import EvaluateResult, Interrupted, SolveResult
    from hybrid.solving.modelling import Milp, build_milp
    from hybrid.solving.solve import solve
    from hybrid.studies.comparison import Comparison, compare
    from hybrid.studies.front import ParetoFront, pareto
    from hybrid.studies.influence import Influence
    from hybrid.studies.reproduction import Reproduction, reproduce
    from hybrid.studies.sensitivity import sensitivity
    from hybrid.studies.sweep import Sweep
    from hybrid.studies.validation import Validation, validate
    from models.calendar import Calendar, Period
    from models.errors import InputError, InputWarning
    from models.generator import generate
    from models.instance import Instance
    from models.parts import Costs, Crew, Dependence, Lot, Machine, Objective, Pin, RouteStep
    from models.plan import Plan, Step
    from models.queues import Operation
    from sim.estimates import Evaluation, Gap

_HOMES = {
    "hybrid.results.evaluating": ("evaluate",),
    "hybrid.inputs.check": ("CheckResult", "check"),
    "hybrid.inputs.examples": ("example",),
    "hybrid.inputs.files": ("convert", "load_instance", "load_plan", "schema"),
    "hybrid.fitting.fit": ("FitResult", "fit"),
    "hybrid.reporting.analysis": ("PlanReport",),
    "hybrid.page.report": ("report",),
    "hybrid.questions.explain": ("Explanation", "explain"),
    "hybrid.questions.promise": ("PromiseResult", "promise"),
    "hybrid.questions.what_if": ("WhatIf", "what_if"),
    "hybrid.replanning.replan": ("ReplanResult", "replan"),
    "hybrid.results.records": ("EvaluateResult", "Interrupted", "SolveResult"),
    "hybrid.solving.modelling": ("Milp", "build_milp"),
    "hybrid.solving.solve": ("solve",),
    "hybrid.studies.comparison": ("Comparison", "compare"),
    "hybrid.studies.front": ("ParetoFront", "pareto"),
    "hybrid.studies.influence": ("Influence",),
    "hybrid.studies.reproduction": ("Reproduction", "reproduce"),
    "hybrid.studies.sensitivity": ("sensitivity",),
    "hybrid.studies.sweep": ("Sweep",),
    "hybrid.studies.validation": ("Validation", "validate"),
    "models.calendar": ("Calendar", "Period"),
    "models.errors": ("InputError", "InputWarning"),
    "models.generator": ("generate",),
    "models.instance": ("Instance",),
    "models.parts": ("Costs", "Crew", "Dependence", "Lot", "Machine", "Objective", "Pin", "RouteStep"),
    "models.plan": ("Plan", "Step"),
    "models.queues": ("Operation",),
    "sim.estimates": ("Evaluation", "Gap"),
}

__all__ = sorted(["__version__", *(name for names in _HOMES.values() for name in names)])


def __getattr__(name: str) -> Any:
    if name == "plots":
        return import_module("hybrid.plots")
    for module, names in _HOMES.items():
        if name in names:
            return getattr(import_module(module), name)
    raise AttributeError(f"module 'hybrid' has no attribute {name!r}")


def __dir__() -> list[str]:
    return __all__
