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
from hybrid.reporting import words
from hybrid.reporting.analysis import PlanReport
from hybrid.reporting.load import hours_in
from hybrid.results import answer, search_words
from hybrid.results.records import finish_sentence
from hybrid.version import __version__
from models.instance import beyond_a_line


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
    by_start = sorted(report.schedule, key=lambda cell: cell["start_p50"])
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
        hours_in=hours_in,
        is_plant=beyond_a_line(report.instance) is not None,
        first_cells={cell["lot"]: cell for cell in reversed(by_start)},
        labels_of={lot.name: lot.labels or {} for lot in report.instance.lots},
        machine_of={machine.name: machine for machine in report.instance.machines},
        chart=Gantt(report),
        strip_pixels=STRIP_PIXELS,
        dateline=_dateline(by_start[0].get("start_p50_date")),
        script=Markup(script),
        script_digest=base64.b64encode(hashlib.sha256(script.encode()).digest()).decode(),
        version=__version__,
    )


def _dateline(start: str | None) -> str:
    """When the work starts, and when the page was made, so that an old card can be told from a new one."""
    made = wording.day_and_time(date.today().isoformat(), year=True)
    return (
        f"Work from {wording.day_and_time(start[:10], year=True)}, issued {made}"
        if start
        else f"Issued {made}"
    )
