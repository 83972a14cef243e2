"""Wear readings against the fitted process."""

from __future__ import annotations

from typing import TYPE_CHECKING

import numpy as np
from matplotlib.collections import LineCollection
from matplotlib.figure import Figure
from scipy.special import gammaincinv, ndtri

from hybrid.plots.figures import BLUE, GREY, PALE_BLUE, panels, plain

if TYPE_CHECKING:
    from hybrid.fitting.result import FitResult


def fit(result: FitResult) -> Figure:
    """Each stretch between maintenance, from its first reading, against the 5-95% band with noise."""
    figure, axes = panels(len(result.machines), 3, min(11, 2.5 + 4 * len(result.machines)), 3.2)
    for ax, machine in zip(axes, result.machines, strict=True):
        paths = [np.array(stretch) - stretch[0] for stretch in machine.stretches]
        ax.add_collection(LineCollection(paths, colors=GREY, linewidths=0.7, label="Readings"))
        if paths and machine.wear_shape and machine.wear_rate:
            time = np.linspace(0, max(path[-1, 0] for path in paths), 200)[1:]
            mean = machine.wear_shape * time / machine.wear_rate
            # A difference of readings holds two errors. Adding the margins in squares is near enough to draw.
            noise = ndtri(0.95) * 2**0.5 * (machine.noise or 0)
            low, high = (
                gammaincinv(machine.wear_shape * time, share) / machine.wear_rate - mean
                for share in (0.05, 0.95)
            )
            low, high = mean - np.hypot(low, noise), mean + np.sign(high + noise) * np.hypot(high, noise)
            ax.fill_between(
                time, low, high, color=PALE_BLUE, alpha=0.5, lw=0, zorder=0, label="Fitted 5-95% band"
            )
            ax.plot(time, mean, color=BLUE, lw=2, label="Fitted mean")
        ax.autoscale_view()
        ax.set_title(plain(machine.name) + ("" if machine.stationary else " (not stationary)"), loc="left")
        ax.set(xlabel="Working time since the first reading", ylabel="Wear added")
    figure.legend(*axes[0].get_legend_handles_labels(), loc="outside upper right", ncols=3, frameon=False)
    return figure
