"""hybrid board"""

import threading
import webbrowser
from contextlib import suppress
from pathlib import Path

import click

from cli import options


@click.command("board")
@click.argument("source", metavar="[FILE]", type=options.PATH, required=False)
@click.option(
    "--port", type=click.IntRange(0, 65_535), default=0, help="To listen on.  [default: any free one]"
)
@click.option("--no-browser", is_flag=True, help="Only print the address.")
@options.effort(1.0)
def command(source: Path | None, port: int, no_browser: bool, effort: float) -> None:
    """Plan the week in a browser, on a chart that answers when you drag it.

    FILE is a workbook, a folder of tables, an instance or a replan's result. It is never changed: the work is
    saved beside it, in FILE.board. Only this computer can reach the page.

    \b
    Examples:
      hybrid board
      hybrid board week.xlsx
    """
    from cli.board.server import serve

    def announce(address: str, folder: Path) -> None:
        click.echo(address)
        click.echo(f"The work is saved in {folder}. Ctrl-C stops the board.")
        if not no_browser:
            threading.Thread(target=webbrowser.open, args=(address,), daemon=True).start()

    with suppress(KeyboardInterrupt):
        serve(source, port, effort, announce)
