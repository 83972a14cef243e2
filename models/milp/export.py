"""Saving a MILP for other solvers."""

import math

from models.formats.output import PathLike, atomic
from models.milp.blocks import Formulation, Scale


def readable_scale(makespan: float, objective: float) -> Scale:
    """Powers of ten that keep a solver's tolerances small beside the data, and 1 wherever that will do."""

    def unit(value: float, low: float, high: float, aim: float) -> float:
        return 1.0 if value <= 0 or low <= value <= high else 10.0 ** round(math.log10(value / aim))

    return Scale(time=unit(makespan, 10, 5_000, aim=1_000), objective=unit(objective, 0.1, 1e6, aim=1))


def write_model(milp: Formulation, path: PathLike) -> None:
    """As .lp or .mps. Lots and machines appear by number, so no name can break the file."""
    import pyomo.environ  # noqa: F401 (it registers the writers)
    from pyomo.opt import ProblemFormat

    with atomic(path) as temporary:
        is_mps = temporary.suffix.lower() == ".mps"
        settings = (
            {"format": ProblemFormat.mps, "int_marker": True} if is_mps else {"format": ProblemFormat.cpxlp}
        )
        milp.model.write(str(temporary), io_options={"symbolic_solver_labels": True}, **settings)
        units = f"Multiply times by {milp.scale.time:g} and the objective by {milp.scale.objective:g}."
        comment = "*" if is_mps else "\\"
        temporary.write_bytes(f"{comment} {units}\n".encode() + temporary.read_bytes())
