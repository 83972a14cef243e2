"""Saving a MILP for other solvers."""

from typing import Any

from models.formats.output import PathLike, atomic


def write_model(model: Any, path: PathLike) -> None:
    """As .lp or .mps. Lots and machines appear by number, so no name can break the file."""
    with atomic(path) as temporary:
        kind = temporary.suffix.lower().lstrip(".")
        model.write(str(temporary), format=kind, io_options={"symbolic_solver_labels": True}, int_marker=True)
