"""The examples that come with the package."""

from pathlib import Path

from hybrid.inputs.files import load_instance
from models.instance import Instance


def example(*, plant: bool = False) -> Instance:
    """A made-up week, with shifts, due dates, families and skipped machines.

    Parameters
    ----------
    plant
        A made-up plant in its place, with routings, a work centre, a fitter on days, an oven and a supplier.
    """
    return load_instance(example_file(plant))


def example_file(plant: bool) -> Path:
    package, name = Path(__file__).parents[1], "example-plant.json" if plant else "example-week.json"
    # A checkout keeps it with the other instances, and the build copies it into the wheel.
    return package / name if (package / name).exists() else package.parent / "instances" / name
