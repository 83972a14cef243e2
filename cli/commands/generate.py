"""hybrid generate"""

from pathlib import Path

import click

import hybrid
from cli import options
from cli.invocation import print_json


@click.command("generate")
@click.option("--machines", type=int, required=True, help="Machines in the line.")
@click.option("--lots", type=int, required=True, help="Lots to plan.")
@options.seed
@options.instance_output
def command(machines: int, lots: int, seed: int, as_json: bool, output: Path | None, quiet: bool) -> None:
    """Draw a random line from the paper's ranges.

    \b
    Example:
      hybrid generate --machines 5 --lots 30 --seed 7 -o line.json
    """
    instance = hybrid.convert(hybrid.generate(machines, lots, seed=seed), output)
    if as_json or output is None:
        print_json(instance.to_dict())
