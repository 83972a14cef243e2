"""Telling a column that may change the plan from a column of notes."""

import re

from models.formats.tables.numbers import is_number
from models.formats.tables.sheet import Dated, Sheet
from models.formats.tables.statuses import is_open
from models.formats.tables.units import split_amount, words

_HARMLESS = re.compile(
    r"notes?|remarks?|comments?|description|text|price|value|amount|currency|eur|usd|gbp|weight|kg|drawing|"
    r"created|creation|entered|modified|updated|customer|client|phone|zip|planner|owner|responsible|id|"
    r"bemerkung|bezeichnung|kunde|preis"
)
_SUBJECTS = {
    "a quantity": r"qty|quantity|\w*menge|scrap|yield|rejects?|remaining|balance|produced|delivered|per",
    "a unit": r"uom|units?|\w*einheit",
    "a status": r"\w*status|state|hold|blocked|cancell?ed|closed|complete|completed|done|finished|deleted|"
    r"active|inactive|obsolete",
    "a priority": r"prio\w*|urgent|urgency|rush|expedite|hot",
    "a date": r"dates?|due|deadline|start|finish|end|release|\w*termin|\w*datum",
    "a time": r"times?|hours?|hrs?|mins?|minutes|secs?|seconds|days|duration|setup|teardown|wait|queue|move|"
    r"\w*zeit|dauer",
    "a capacity": r"capacity|efficiency|oee|overlap|cavities|speed|alternat\w+|subcontract\w*|outside",
    "a link between orders": r"parent|predecessors?|successors?|depends",
}
_NUMBERED = re.compile(r"no|nr|number|num|code|ref|row|index|line|item|pos|rev|revision|version|plant|site")
_SAMPLE = 200


def why_it_may_matter(sheet: Sheet, column: int) -> str:
    """Empty for notes, prices and the like. A header in unknown words is judged by its cells."""
    rows = [row for row in sheet.filled(column) if not re.fullmatch(r"[0.,-]+", row.text(column))][:_SAMPLE]
    own = words(sheet.header.text(column))
    if not rows or any(map(_HARMLESS.fullmatch, own[-1:])) or own in (["order", "date"], ["created", "date"]):
        return ""
    for subject, telltales in _SUBJECTS.items():
        if any(re.fullmatch(telltales, word) for word in own):
            return f"it looks like {subject}"
    if any(is_open(row.text(column)) is False for row in rows):
        return "it looks like a status"
    if any(_HARMLESS.fullmatch(word) or _NUMBERED.fullmatch(word) for word in own):
        return ""
    texts = [row.text(column) for row in rows if not isinstance(row.cell(column), Dated)]
    if all(re.match(r"\d{1,4}([-/.])\d\d?\1\d{2,4}\b", text) for text in texts):
        return "it holds dates"
    return "it holds numbers" if all(is_number(text) or split_amount(text) for text in texts) else ""
