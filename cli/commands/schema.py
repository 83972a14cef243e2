"""hybrid schema"""

from typing import Any

import click

import hybrid
from cli import options
from cli.invocation import Invocation, print_json
from models.formats.output import write_json


@click.command("schema")
@click.argument("kind", type=click.Choice(["instance", "plan"]), default="instance")
@options.output
def command(**arguments: Any) -> None:
    """Print the JSON Schema of an instance or a plan.

    \b
    Example:
      hybrid schema -o instance.schema.json
    """
    Invocation(arguments)
    document = hybrid.schema(arguments["kind"])
    if arguments["output"]:
        write_json(arguments["output"], document)
    if arguments["as_json"] or not arguments["output"]:
        print_json(document)
