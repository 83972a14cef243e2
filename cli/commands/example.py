"""hybrid example"""

from pathlib import Path

import click

import hybrid
from cli import options
from cli.invocation import print_json


@click.command("example")
@options.instance_output
def command(as_json: bool, output: Path | None, quiet: bool) -> None:
    """Write a made-up week, to solve or to fill in.

    \b
    Example:
      hybrid example -o line.xlsx
    """
    instance = hybrid.convert(hybrid.example(), output)
    if as_json or output is None:
        print_json(instance.to_dict())
