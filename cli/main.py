"""The `hybrid` command."""

import atexit
import gc
import os
import sys
from importlib import import_module
from typing import Any

import click

from hybrid.version import __version__
from models.errors import InputError, OutputError

_COMMANDS = (
    "check",
    "solve",
    "replan",
    "evaluate",
    "report",
    "convert",
    "fit",
    "validate",
    "sensitivity",
    "compare",
    "pareto",
    "reproduce",
    "example",
    "generate",
    "schema",
)


class _Commands(click.Group):
    """Loads each command from its own file, and turns failures into a message and an exit status."""

    def list_commands(self, context: click.Context) -> list[str]:
        return list(_COMMANDS)

    def get_command(self, context: click.Context, name: str) -> click.Command | None:
        return import_module(f"cli.commands.{name}").command if name in _COMMANDS else None

    def invoke(self, context: click.Context) -> Any:
        # Imports and the compiler make many objects that last. Python would search them often, and on exit.
        gc.set_threshold(20_000, 5, 5)
        atexit.register(gc.freeze)
        from cli.terminal import complain

        try:
            return super().invoke(context)
        except (click.ClickException, click.exceptions.Exit, BrokenPipeError):
            raise
        except InputError as error:
            complain(f"Error: {error}")
            sys.exit(2)
        except OutputError as error:
            complain(f"Error: {error}")
            sys.exit(1)
        except KeyboardInterrupt:
            complain("Interrupted.")
            sys.exit(130)
        except Exception as error:
            if os.environ.get("HYBRID_DEBUG"):
                raise
            complain(f"Failed: {type(error).__name__}: {error}\nSet HYBRID_DEBUG=1 to see where.")
            sys.exit(1)


@click.group(
    cls=_Commands, context_settings={"help_option_names": ["-h", "--help"], "max_content_width": 100}
)
@click.version_option(__version__, prog_name="hybrid")
def main() -> None:
    """Plan the order of lots, their sublots and the maintenance of a line whose machines wear.

    \b
    Examples:
      hybrid example -o line.json
      hybrid solve line.json -o result.json --report plan.html
      hybrid evaluate line.json result.json --deadline 2400
      hybrid convert line.json -o line.xlsx
      hybrid sensitivity line.json --vary costs.rework=10,30,90
    """
    if hasattr(sys.stdout, "reconfigure"):
        sys.stdout.reconfigure(errors="backslashreplace")
