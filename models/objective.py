"""The weighted objective f = (w f1 + lateness_weight lateness) / f1* + (1 - w) f2 / f2*."""

from typing import Any, NamedTuple

from models import limits
from models.fields import Record
from models.instance import Instance
from models.parts import ReferenceValue


class Reference(Record):
    """The best makespan (f1*) and the best cost (f2*), each sought alone.

    An estimate is `rough` if its search was cut short. Results of release 0.1 do not say.
    """

    makespan: ReferenceValue
    cost: ReferenceValue
    estimated: bool = False
    rough: bool | None = None


class Weights(NamedTuple):
    """What one unit of makespan, of cost and of lateness adds to the objective."""

    makespan: float
    cost: float
    lateness: float = 0.0

    def objective(self, makespan: Any, cost: Any, lateness: Any = 0.0) -> Any:
        return self.makespan * makespan + self.cost * cost + self.lateness * lateness


def weights_for(instance: Instance, reference: Reference) -> Weights:
    weight = instance.objective.makespan_weight
    lateness = instance.objective.lateness_weight * any(lot.due is not None for lot in instance.lots)
    time = _divisor(reference.makespan)
    return Weights(weight / time, (1 - weight) / _divisor(reference.cost), lateness / time)


def _divisor(reference: float) -> float:
    return reference if reference >= limits.SMALLEST else 1.0


def with_reference(instance: Instance, reference: Reference) -> Instance:
    """The instance with its references fixed, so that results on it can be compared."""
    fixed = {"reference_makespan": reference.makespan, "reference_cost": reference.cost}
    return instance.model_copy(update={"objective": instance.objective.model_copy(update=fixed)})
