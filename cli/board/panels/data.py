"""The plant's files and tables."""

from pathlib import Path

import hybrid
from cli.board.desk import Change, Desk, State
from cli.board.routes import Arguments, action


def opened(desk: Desk, source: Path) -> Change:
    return Change(f"Open {source.name}", book=hybrid.load_instance(source))


@action
def example(desk: Desk, state: State, arguments: Arguments) -> Change:
    return Change("Take the example plant", book=hybrid.example(plant=True), parts={"plan": None})
