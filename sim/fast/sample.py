"""Wear and repairs drawn ahead, for every split on a menu."""

from typing import NamedTuple

import numpy as np

from models.shop import ShopTerms
from models.splits import Menu
from sim.draws import Draws, State, address, fill_beta, fill_gamma, new_draws, request
from sim.exact.wear import FIRST_HALF, REPAIR, scenario_keys
from sim.jit import kernel
from sim.lanes import LANES, new_lanes
from sim.line import Line
from sim.threads import in_parallel

_BLOCKS_PER_BATCH = 16
# The columns of `Layout.slots`.
FROM, TO, SHARE_LEFT = range(3)


class Layout(NamedTuple):
    """Where a menu's draws lie in one block of scenarios.

    Each lot is cut at every boundary that any of its splits has. A slot holds a step's wear from the lot's
    start to one cut, so an operation's wear is a difference of two slots, and all splits share one path.
    Other slots hold repairs. They come in *groups*, of a slot for each step. The first group is zero.
    """

    # By row: the first slots of its three groups.
    slots: np.ndarray
    # By group, and one more.
    first_slot: np.ndarray
    group_lot: np.ndarray
    group_rank: np.ndarray
    # The units since the previous cut, or 0 for a repair.
    group_units: np.ndarray


def layout_of(shop: ShopTerms, menu: Menu) -> Layout:
    lots, ranks = menu.row_lot.tolist(), menu.row_rank.tolist()
    starts, ends = menu.row_offset.tolist(), (menu.row_offset + menu.row_size).tolist()
    cuts: dict[int, set[int]] = {lot: set() for lot in lots}
    most_sublots: dict[int, int] = {}
    for lot, rank, end in zip(lots, ranks, ends, strict=True):
        cuts[lot].add(end)
        most_sublots[lot] = max(most_sublots.get(lot, 0), rank + 1)
    steps = np.diff(shop.first_step)
    groups = [(int(steps.argmax()), 0, 0)]
    cut_group, repair_group = {}, {}
    for lot, places in cuts.items():
        previous = cut_group[lot, 0] = 0
        for rank, place in enumerate(sorted(places)):
            cut_group[lot, place] = len(groups)
            groups.append((lot, rank, place - previous))
            previous = place
        repair_group[lot] = len(groups)
        groups += [(lot, rank, 0) for rank in range(most_sublots[lot])]
    by_row = [
        (cut_group[lot, start], cut_group[lot, end], repair_group[lot] + rank)
        for lot, rank, start, end in zip(lots, ranks, starts, ends, strict=True)
    ]
    group_lot, group_rank, group_units = np.array(groups).T.copy()
    first_slot = np.r_[0, np.cumsum(steps[group_lot])]
    return Layout(first_slot[np.array(by_row)], first_slot, group_lot, group_rank, group_units)


@kernel
def _draw(line: Line, layout: Layout, keys: np.ndarray, draws: Draws, sample: np.ndarray) -> None:
    for group in range(1, len(layout.group_lot)):
        lot, rank, units = layout.group_lot[group], layout.group_rank[group], layout.group_units[group]
        own, previous = layout.first_slot[group], layout.first_slot[group - 1 if units and rank else 0]
        for n, step in enumerate(range(line.shop.first_step[lot], line.shop.first_step[lot + 1])):
            k, scale = line.shop.mode_machine[step], 1.0
            if units:
                request(draws, keys, address(lot, k, rank, FIRST_HALF), line.unit_shape[step] * units, 1.0)
                fill_gamma(draws, len(keys))
                scale = 1 / (line.wear_rate[k] * line.failure_threshold[k])
            else:
                request(draws, keys, address(lot, k, rank, REPAIR), line.repair_alpha[k], line.repair_beta[k])
                fill_beta(draws, len(keys))
            for block in range(len(sample)):
                for lane in range(LANES):
                    # Clipped to what float32 holds without overflow or slow denormals.
                    value = max(1e-12, min(draws.value[block * LANES + lane] * scale, 100.0))
                    sample[block, own + n, lane] = sample[block, previous + n, lane] + value


def draw_sample(line: Line, layout: Layout, stream: State, blocks: int, threads: int) -> np.ndarray:
    """Draws by (block, slot, lane), with wear as a share of the failure threshold."""
    sample = new_lanes(blocks, layout.first_slot[-1])
    keys = scenario_keys(stream, range(blocks * LANES))
    step = max(1, min(_BLOCKS_PER_BATCH, blocks // threads))

    def draw(first: int) -> None:
        batch = keys[first * LANES : (first + step) * LANES]
        _draw(line, layout, batch, new_draws(len(batch)), sample[first : first + step])

    in_parallel(draw, range(0, blocks, step), threads)
    return sample
