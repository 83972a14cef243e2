"""The page's HTML."""

import base64
import hashlib
from datetime import date
from importlib.resources import files
from typing import Any

from jinja2 import Environment, PackageLoader, StrictUndefined
from markupsafe import Markup

from hybrid import plots, wording
from hybrid.page.gantt import STRIP_PIXELS, Gantt
from hybrid.plots.figures import svg_of
from hybrid.reporting import cause_words, words
from hybrid.reporting.analysis import PlanReport
from hybrid.reporting.crew_lists import LISTED_CHANCE
from hybrid.reporting.load import hours_in
from hybrid.reporting.orders import step_columns
from hybrid.reporting.schedule import time_columns
from hybrid.results import answer, search_words
from hybrid.results.records import finish_sentence
from hybrid.version import __version__
from models.instance import beyond_a_line

_SHORT_NAME = 18


def page(report: PlanReport) -> str:
    def figure(name: str, subject: Any = report) -> Markup:
        # matplotlib escapes the text that it puts in an SVG.
        return Markup(svg_of(getattr(plots, name), subject))

    def when(time: float, moment: str | None, since: str | None = None) -> str:
        """Beside the moment `since`, a weekday is enough within a week, and nothing on the same day."""
        if not moment:
            return wording.in_unit(wording.number(time), report.instance.time_unit)
        text = wording.day_and_time(moment)
        if not since or abs(date.fromisoformat(moment[:10]) - date.fromisoformat(since[:10])).days > 5:
            return text
        return text[-5:] if wording.day_and_time(since)[:-5] == text[:-5] else text[:4] + text[-5:]

    def at(time: float, beginning: bool = True) -> str:
        return when(time, time_columns(clock, "time", time, beginning).get("time_date"))

    environment = Environment(
        loader=PackageLoader("hybrid.page", "."),
        autoescape=True,
        undefined=StrictUndefined,
        trim_blocks=True,
        lstrip_blocks=True,
    )
    environment.filters["across"] = lambda share: f"{100 * share:.4f}%"
    environment.filters["unbroken"] = _unbroken
    # The script holds no data, and the page's policy lets no other run.
    script = files("hybrid.page").joinpath("gantt.js").read_text("utf-8")
    by_start = sorted(report.schedule, key=lambda cell: cell["start_p50"])
    clock, orders = report.instance.clock(), report.orders.values()
    replanned = at(report.now) if report.floor else None
    return environment.get_template("page.html").render(
        report=report,
        instance=report.instance,
        result=report.result,
        say=wording,
        answer=answer,
        finish_sentence=finish_sentence,
        search=search_words,
        figure=figure,
        when=when,
        words=words,
        why=cause_words,
        hours_in=hours_in,
        is_plant=beyond_a_line(report.instance) is not None,
        first_cells={cell["lot"]: cell for cell in reversed(by_start)},
        forecasts={lot.name: lot for lot in report.result.lots},
        has_parts=any(order.part for order in orders),
        has_steps="step" in by_start[0],
        listed_chance=LISTED_CHANCE,
        at=at,
        replanned=replanned,
        step_columns=step_columns,
        chart=Gantt(report),
        strip_pixels=STRIP_PIXELS,
        dateline=_dateline(by_start[0].get("start_p50_date"), replanned),
        script=Markup(script),
        script_digest=base64.b64encode(hashlib.sha256(script.encode()).digest()).decode(),
        version=__version__,
    )


def _unbroken(name: str) -> str:
    """A browser would break WO-24101 at its hyphen. A long name must still wrap."""
    return Markup('<span class="whole">{}</span>').format(name) if 0 < len(name) <= _SHORT_NAME else name


def _dateline(start: str | None, replanned: str | None) -> str:
    """When the work starts, and when the page was made, so that an old list can be told from a new one."""
    made = wording.day_and_time(date.today().isoformat(), year=True)
    if replanned:
        return f"Replanned as of {replanned}, issued {made}"
    return (
        f"Work from {wording.day_and_time(start[:10], year=True)}, issued {made}"
        if start
        else f"Issued {made}"
    )
