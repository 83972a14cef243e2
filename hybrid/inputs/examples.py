"""The example that comes with the package."""

from pathlib import Path

from hybrid.inputs.files import load_instance
from models.instance import Instance

_FILE = "example-week.json"


def example() -> Instance:
    """A made-up week, with shifts, due dates, families and skipped machines."""
    package = Path(__file__).parents[1]
    # A checkout keeps it with the other instances, and the build copies it into the wheel.
    in_checkout = package.parent / "instances" / _FILE
    return load_instance(package / _FILE if (package / _FILE).exists() else in_checkout)
