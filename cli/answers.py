"""What the answers to a planner's questions share on the terminal."""

from __future__ import annotations

from collections.abc import Sequence
from typing import TYPE_CHECKING

from cli.terminal import say, table
from hybrid.questions import words

if TYPE_CHECKING:
    from hybrid.questions.comparing import Shift
    from hybrid.questions.remedies import Remedy
    from hybrid.results.records import PlanResult

_MOST_ROWS = 12


def show_shifts(shifts: Sequence[Shift], result: PlanResult) -> None:
    if shifts:
        table(*words.shift_table(shifts[:_MOST_ROWS], result), left=(0, 1, 2))
    if more := len(shifts[_MOST_ROWS:]):
        say(f"And {more:,} more, which --json lists.")


def show_remedies(remedies: Sequence[Remedy], tried: Sequence[str]) -> None:
    for place, remedy in enumerate(remedies, 1):
        say(f"{place}. {remedy.description}", "bold", indent=3)
        for line in words.remedy_lines(remedy):
            say(f"   {line}", indent=3)
    if tried:
        say(f"Tried without gain: {'. '.join(tried)}.", "dim")
