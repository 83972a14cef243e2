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
from hybrid.reporting.analysis import PlanReport
from hybrid.results import answer, search_words
from hybrid.results.records import finish_sentence
from hybrid.version import __version__


def page(report: PlanReport) -> str:
    def figure(name: str, subject: Any = report) -> Markup:
        # matplotlib escapes the text that it puts in an SVG.
        return Markup(svg_of(getattr(plots, name), subject))

    def when(time: float, moment: str | None) -> str:
        unit = report.instance.time_unit
        return wording.day_and_time(moment) if moment else wording.in_unit(wording.number(time), unit)

    environment = Environment(
        loader=PackageLoader("hybrid.page", "."),
        autoescape=True,
        undefined=StrictUndefined,
        trim_blocks=True,
        lstrip_blocks=True,
    )
    environment.filters["across"] = lambda share: f"{100 * share:.4f}%"
    # The script holds no data, and the page's policy lets no other run.
    script = files("hybrid.page").joinpath("gantt.js").read_text("utf-8")
    first_cells = {cell["lot"]: cell for cell in reversed(report.schedule)}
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
        first_cells=first_cells,
        chart=Gantt(report),
        strip_pixels=STRIP_PIXELS,
        dateline=_dateline(report),
        script=Markup(script),
        script_digest=base64.b64encode(hashlib.sha256(script.encode()).digest()).decode(),
        version=__version__,
    )


def _dateline(report: PlanReport) -> str:
    """When the work starts, and when the page was made, so that an old card can be told from a new one."""
    made = wording.day_and_time(date.today().isoformat(), year=True)
    start = min(report.schedule, key=lambda cell: cell["start_p50"]).get("start_p50_date")
    return (
        f"Work from {wording.day_and_time(start[:10], year=True)}, issued {made}"
        if start
        else f"Issued {made}"
    )
