"""An order's time by cause, as a bar. Each cause has a sign of its own, so colour is only an aid."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from typing import TYPE_CHECKING

from rich.cells import cell_len
from rich.text import Text

from cli.terminal import is_ascii_only, show, table_width
from hybrid.reporting.cause_words import CAUSE_LABELS, cause_duration, times_by_cause

if TYPE_CHECKING:
    from hybrid.reporting.causes import LotCauses
    from models.instance import Instance

# The sign, that in ASCII, and the colour.
_SIGNS = {
    "release": ("·", ".", ""),
    "work": ("█", "#", "blue"),
    "setup": ("▓", "+", "cyan"),
    "queue": ("▒", "=", "yellow"),
    "maintenance": ("M", "M", "green"),
    "crew": ("C", "C", "magenta"),
    "stops": ("!", "!", "red"),
    "closed": ("░", "_", "bright_black"),
}
_WIDEST, _NARROWEST = 72, 20


def show_bar(instance: Instance, order: LotCauses) -> None:
    """With a legend that gives each cause's time. The time before a replan is left out."""
    times = times_by_cause(order)
    if times:
        show(_bar(times, min(table_width(), _WIDEST)))
        _show_legend(
            {
                cause: f"{CAUSE_LABELS[cause]} {cause_duration(instance, cause, time)}"
                for cause, time in times.items()
            }
        )


def show_bars(orders: Sequence[LotCauses]) -> None:
    """A line for each order, on one scale, and one legend."""
    times = [times_by_cause(order) for order in orders]
    longest = max((sum(own.values()) for own in times), default=0)
    if not longest:
        return
    names = max(cell_len(order.name) for order in orders) + 2
    width = max(min(table_width() - names, _WIDEST), _NARROWEST)
    for order, own in zip(orders, times, strict=True):
        name = order.name + " " * (names - cell_len(order.name))
        show(Text(name) + _bar(own, max(1, round(width * sum(own.values()) / longest))))
    _show_legend({cause: text for cause, text in CAUSE_LABELS.items() if any(cause in own for own in times)})


def _signs(cause: str, count: int) -> Text:
    sign, in_ascii, colour = _SIGNS[cause]
    return Text((in_ascii if is_ascii_only() else sign) * count, colour)


def _bar(times: Mapping[str, float], width: int) -> Text:
    """The borders are rounded and not the lengths, so that those add up to the width."""
    bar, passed, total = Text(), 0.0, sum(times.values())
    for cause, time in times.items():
        passed += time
        bar += _signs(cause, round(width * passed / total) - len(bar))
    return bar


def _show_legend(labels: Mapping[str, str]) -> None:
    lines: list[Text] = []
    for cause, label in labels.items():
        entry = Text.assemble(_signs(cause, 1), f" {label}")
        if lines and len(lines[-1]) + 3 + len(entry) <= min(table_width(), _WIDEST):
            lines[-1] += Text("   ") + entry
        else:
            lines.append(entry)
    for line in lines:
        show(line)
