"""hybrid example"""

from pathlib import Path

import click

import hybrid
from cli import options
from cli.invocation import print_json


@click.command("example")
@click.option("--plant", is_flag=True, help="A plant, with routings, a crew, an oven and a supplier.")
@options.instance_output
def command(plant: bool, as_json: bool, output: Path | None, quiet: bool) -> None:
    """Write a made-up week, to solve or to fill in.

    \b
    Examples:
      hybrid example -o line.xlsx
      hybrid example --plant -o plant.xlsx
    """
    from hybrid.inputs.examples import example_file
    from models.formats.loading import read_document
    from models.formats.saving import check_instance_output, save_instance

    instance = hybrid.example(plant=plant)
    # The plant's own file gives wear by the machines' lives, which an instance does not keep.
    document = read_document(example_file(plant)) if plant else instance.to_dict()
    if output is not None:
        check_instance_output(output, [])
        save_instance(instance, output, document)
    if as_json or output is None:
        print_json(document)
