"""hybrid convert"""

from typing import Any

import click

import hybrid
from cli import options
from cli.invocation import Invocation, print_json
from cli.terminal import say


@click.command("convert")
@click.argument("sources", metavar="SOURCE...", nargs=-1, required=True, type=options.PATH)
@options.reading
@click.option(
    "--save-columns/--no-save-columns",
    default=None,
    help="Keep --column for the next export.  [default: where lots have routes]",
)
@options.instance_output
def command(**arguments: Any) -> None:
    """Convert an instance between JSON, a workbook and CSV files.

    It also reads flow-shop files: Taillard, OR-Library, VRF, and those with setups or due dates; and
    hybrid flow shops and flexible job shops. Without -o it prints JSON.

    \b
    Examples:
      hybrid convert line.json -o template.xlsx
      hybrid convert machines.csv lots.csv settings.csv -o line.json
      hybrid convert plant.xlsx --lots orders.csv --routings routings.csv -o week.xlsx
      hybrid convert line.json --set max_sublots=3 -o other.json
      hybrid convert tai20_5.txt --index 3
    """
    from models.formats.saving import save_instance

    run = Invocation(arguments, saves_instance=True)
    output = arguments["output"]
    instance = hybrid.convert(arguments["sources"], save_columns=arguments["save_columns"], **run.reading)
    if output is not None:
        save_instance(instance, output)
    if arguments["as_json"] or output is None:
        print_json(instance.to_dict())
    elif not arguments["quiet"]:
        say(f"Saved {len(instance.machines)} machines and {len(instance.lots)} lots to {output}.")
