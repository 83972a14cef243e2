"""What all plots share: colours, safe text, new figures and saving. No window is ever opened."""

import io
import re
import warnings
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from functools import cache
from typing import Any

import matplotlib
import numpy as np
from matplotlib import font_manager
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from models.errors import warn
from models.formats.output import PathLike, atomic, check_output
from sim.estimates import Estimate, Gap

BLUE, PALE_BLUE, ORANGE, RED, GREY = "#2f6690", "#9cc3e0", "#e69f00", "#b3261e", "#7a8694"
_CHINESE_FONTS = (
    "Noto Sans CJK SC",
    "Noto Sans CJK JP",
    "Microsoft YaHei",
    "PingFang SC",
    "WenQuanYi Zen Hei",
)


def plain(text: str, longest: int = 28) -> str:
    """Users' text, shortened, and with no `$` read as mathematics."""
    return (text if len(text) <= longest else f"{text[: longest - 1]}…").replace("$", r"\$")


class _Figure(Figure):
    """Shows in a notebook, which by itself shows only the figures of pyplot."""

    def _repr_png_(self) -> bytes:
        image = io.BytesIO()
        self.savefig(image, format="png")
        return image.getvalue()


def axes_or_new(ax: Axes | None, width: float, height: float) -> Axes:
    if ax is None:
        figure = _Figure((width, height), layout="constrained")
        ax = figure.subplots()
        ax._repr_png_ = figure._repr_png_  # type: ignore[attr-defined]
    return tidy(ax)


def panels(
    count: int, columns: int, width: float, height: float, **sharing: Any
) -> tuple[Figure, list[Axes]]:
    """`height` is that of one row."""
    columns = max(1, min(count, columns))
    rows = max(1, -(-count // columns))
    figure = _Figure((width, height * rows + 0.6), layout="constrained")
    axes = list(figure.subplots(rows, columns, squeeze=False, **sharing).flat)
    for spare in axes[count:]:
        spare.remove()
    return figure, [tidy(ax) for ax in axes[:count]]


def tidy(ax: Axes) -> Axes:
    ax.spines[["top", "right"]].set_visible(False)
    return ax


def bars(figures: Sequence[Estimate | Gap], scale: float = 1.0) -> tuple[np.ndarray, np.ndarray]:
    """Means, and the half-widths of their 95% intervals."""
    margins = [
        1.96 * figure.stderr if isinstance(figure, Estimate) else figure.high - figure.mean
        for figure in figures
    ]
    return np.array([figure.mean for figure in figures]) * scale, np.abs(margins) * scale


def name_rows(ax: Axes, names: Sequence[str], longest: int = 28) -> None:
    """Label a chart with one row per name, the first on top."""
    ax.set_yticks(range(len(names)), [plain(name, longest) for name in names])
    ax.set_ylim(max(len(names), 1) - 0.4, -0.6)


def legend_above(ax: Axes, columns: int = 4, **entries: Any) -> None:
    ax.legend(
        loc="lower left", bbox_to_anchor=(0, 1), ncols=columns, frameon=False, borderaxespad=0.2, **entries
    )


@cache
def _fonts() -> list[str]:
    installed = {font.name for font in font_manager.fontManager.ttflist}
    return ["DejaVu Sans", *[name for name in _CHINESE_FONTS if name in installed][:1], "sans-serif"]


@contextmanager
def _style() -> Iterator[list[warnings.WarningMessage]]:
    # SVG text stays text, so that the viewer's own fonts show any script.
    settings: Any = {
        "font.family": _fonts(),
        "font.size": 9,
        "svg.fonttype": "none",
        "svg.hashsalt": "hybrid",
    }
    with matplotlib.rc_context(), warnings.catch_warnings(record=True) as caught:
        # A user's settings could call for LaTeX, put images in other files or draw white on white.
        matplotlib.rcdefaults()
        matplotlib.rcParams.update(settings)
        warnings.simplefilter("always")
        yield caught


def _figure_of(drawn: Axes | Figure) -> Any:
    return drawn if isinstance(drawn, Figure) else drawn.figure


def svg_of(plot: Callable[[Any], Axes | Figure], subject: Any) -> str:
    """An <svg> element to put in a page."""
    text = io.StringIO()
    with _style():
        no_metadata = dict.fromkeys(("Creator", "Date", "Format", "Type"))
        _figure_of(plot(subject)).savefig(text, format="svg", dpi=200, metadata=no_metadata)
    element = text.getvalue()[text.getvalue().index("<svg") :]
    # Group ids and namespaces are of no use inside HTML, where the ids would repeat.
    element = re.sub(r' xmlns(:xlink)?="[^"]*"', "", element, count=2)
    return re.sub(r'<g id="[^"]*"', "<g", element)


def write_plot(plot: Callable[[Any], Axes | Figure], subject: Any, path: PathLike) -> None:
    check_output(path, suffixes=(".png", ".svg"))
    with _style() as caught, atomic(path) as temporary:
        _figure_of(plot(subject)).savefig(temporary, dpi=130)
    if temporary.suffix.lower() == ".png" and any("Glyph" in str(warning.message) for warning in caught):
        warn(f"{path}: no installed font has some of the characters in the names. Save as .svg instead.")
