"""Saving a MILP for other solvers."""

from typing import Any

from pyomo.opt import ProblemFormat

from models.formats.output import PathLike, atomic


def write_model(model: Any, path: PathLike) -> None:
    """As .lp or .mps. Lots and machines appear by number, so no name can break the file."""
    with atomic(path) as temporary:
        is_mps = temporary.suffix.lower() == ".mps"
        settings = (
            {"format": ProblemFormat.mps, "int_marker": True} if is_mps else {"format": ProblemFormat.cpxlp}
        )
        model.write(str(temporary), io_options={"symbolic_solver_labels": True}, **settings)
