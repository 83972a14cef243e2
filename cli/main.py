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

# By task. A command is in the file of its name, with _ for -.
_TASKS = {
    "Plan the week": ("board", "solve", "replan", "report"),
    "Ask about a plan": ("evaluate", "explain", "what-if", "promise"),
    "Prepare data and files": ("example", "check", "convert", "fit", "schema"),
    "Study the choices": ("compare", "sensitivity", "pareto"),
    "Test the methods": ("validate", "reproduce", "generate"),
}
_COMMANDS = [name for names in _TASKS.values() for name in names]


def _command(name: str) -> click.Command:
    return import_module(f"cli.commands.{name.replace('-', '_')}").command


class _Commands(click.Group):
    """Loads each command from its own file, and turns failures into a message and an exit status."""

    def list_commands(self, context: click.Context) -> list[str]:
        return list(_COMMANDS)

    def get_command(self, context: click.Context, name: str) -> click.Command | None:
        return _command(name) if name in _COMMANDS else None

    def format_commands(self, context: click.Context, formatter: click.HelpFormatter) -> None:
        width = max(map(len, _COMMANDS))
        for task, names in _TASKS.items():
            rows = [(name.ljust(width), _command(name).get_short_help_str(200)) for name in names]
            with formatter.section(task):
                formatter.write_dl(rows)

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
    """Plan the orders, sublots and maintenance of lines and plants whose machines wear.

    \b
    Examples:
      hybrid example --plant -o plant.xlsx
      hybrid check plant.xlsx
      hybrid solve plant.xlsx -o plan.json --report plan.html
      hybrid evaluate plant.xlsx plan.json
      hybrid compare plant.xlsx --against due-date
    """
    if hasattr(sys.stdout, "reconfigure"):
        sys.stdout.reconfigure(errors="backslashreplace")
