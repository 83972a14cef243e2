"""Priorities as tables give them, and the weights of lateness that they stand for."""

import re

from models.errors import InputError, Problems, shown, warn
from models.formats.tables.numbers import is_number
from models.formats.tables.sheet import Numeral, Row, Sheet
from models.formats.tables.units import words

# The unit of a column whose numbers are the weights themselves, whatever the setting.
WEIGHT = "weight"
_ORDINARY_RANK = 3
_WORDS = {
    0.25: "lowest, very low",
    0.5: "low, niedrig, gering",
    1.0: "normal, medium, standard, regular, routine, not urgent, none, mittel",
    2.0: "high, important, hoch",
    4.0: "urgent, very high, rush, hot, expedite, dringend, eilig, sehr hoch",
    8.0: "highest, very urgent, critical, emergency, asap",
}
_WEIGHT_OF = {word: weight for weight, own in _WORDS.items() for word in own.split(", ")}
_MOST_NAMED = 6


def weight_of(rank: float) -> float:
    """It does not depend on the other orders, so a rush order's file is read as the week's was."""
    return _ORDINARY_RANK / (rank or 0.5)


def rank_of(weight: float) -> int | None:
    rank = int(_ORDINARY_RANK / weight + 0.25) if weight > 1e-9 else 0
    return rank if weight_of(rank) == weight else None


def read_priorities(sheet: Sheet, column: int, most_urgent: str | None, matter: bool) -> list[float | None]:
    """The weight of each row. Priorities `matter` where there are due dates."""
    problems, numbers, named = Problems(), dict[str, float](), dict[str, float]()
    for row in sheet.filled(column):
        with problems.noted():
            text = sheet.text(row, column)
            if isinstance(row.cell(column), Numeral) or is_number(text):
                numbers[text] = sheet.number(row, column) or 0.0
            else:
                named[text] = _weight_of_word(sheet, row, column)
    problems.refuse()
    is_told = sheet.units.get(column, "").casefold() == WEIGHT
    is_full, levels = len(sheet.filled(column)) == len(sheet.rows), set(numbers.values())
    are_whole = all(level >= 0 and not level % 1 for level in levels)
    doubt = ""
    if is_told:
        weights = numbers
    elif most_urgent == "lowest":
        weights = {text: weight_of(rank) if rank >= 0 else rank for text, rank in numbers.items()}
    elif 0 in levels and are_whole and is_full and matter:
        weights = {text: level + 1 for text, level in numbers.items()}
        doubt = "A weight of 0 would cancel a due date, so each counts one more. "
    else:
        weights = numbers
    weights = weights | named
    order = sorted(weights, key=lambda text: -weights[text])
    listed = ", ".join(f"{shown(text)[1:-1]} counts {weights[text]:.3g}" for text in order[:_MOST_NAMED])
    listed += ", ..." * (len(order) > _MOST_NAMED) + ", empty counts 1" * (not is_full)
    if weights:
        sheet.account.notes[column] = f"most urgent first: {listed}"
    # Saved tables leave out the 1 that most lots have, and those are surely weights.
    may_be_ranks = len(levels) > 1 and are_whole and (is_full or min(levels) <= 1)
    if matter and not is_told:
        if may_be_ranks and not most_urgent:
            low, high = (f"{level:g}" for level in (min(levels), max(levels)))
            warn(
                f"{sheet.heading(column)}: priority {high} is taken as more urgent than {low}. {doubt}"
                f"If {low} is the most urgent, give the setting most_urgent=lowest; most_urgent=highest "
                "says that this is right."
            )
        elif doubt or named:
            warn(f"{sheet.heading(column)}: as a weight of lateness, priority {listed}. {doubt}".rstrip())
        if 0 in weights.values():
            warn(f"{sheet.heading(column)}: priority 0 cancels a lot's due date. To keep it, write 1.")
    return [weights.get(row.text(column)) for row in sheet.rows]


def _weight_of_word(sheet: Sheet, row: Row, column: int) -> float:
    """Also of "1 - High", and of the ranks A and P1."""
    text = sheet.title.word(written := sheet.text(row, column))
    if is_number(text):
        return sheet.parse(text)
    if rank := re.fullmatch(r"(?i)([a-e])|p(?:rio)? ?(\d)", text):
        return weight_of(int(rank[2]) if rank[2] else ord(rank[1].upper()) - ord("A") + 1)
    phrase = " ".join(word for word in words(text) if not word.isdigit() and word != "priority")
    if phrase not in _WEIGHT_OF:
        raise InputError(
            f"{sheet.place(row, column)}: {shown(written)} is no priority. Write a number, or low, normal, "
            f"high or urgent. Or map it, as in --column {shown(f'{written}=high')}, or leave the column out "
            f"with --column {shown(f'{sheet.header.text(column)}=')}."
        )
    return _WEIGHT_OF[phrase]
