"""Wear and repairs drawn ahead, for every split on a menu."""

from typing import NamedTuple

import numpy as np

from models.splits import Menu
from sim.draws import Draws, State, address, fill_beta, fill_gamma, new_draws, request
from sim.exact.wear import FIRST_HALF, REPAIR, scenario_keys
from sim.jit import kernel
from sim.lanes import LANES, new_lanes
from sim.line import Line
from sim.threads import in_parallel

_BLOCKS_PER_BATCH = 16


class Layout(NamedTuple):
    """Where a menu's draws lie in one block of scenarios.

    Each lot is cut at every boundary that any of its splits has. A slot holds the wear from the lot's
    start to one cut, so a sublot's wear is a difference of two slots, and all splits share one path.
    Other slots hold repairs. Slot 0 is zero.
    """

    row_from: np.ndarray
    row_to: np.ndarray
    row_repair: np.ndarray
    slot_lot: np.ndarray
    slot_rank: np.ndarray
    # The units since the previous cut, or 0 for a repair.
    slot_units: np.ndarray


def layout_of(menu: Menu) -> Layout:
    lots, ranks = menu.row_lot.tolist(), menu.row_rank.tolist()
    starts, ends = menu.row_offset.tolist(), (menu.row_offset + menu.row_size).tolist()
    cuts: dict[int, set[int]] = {lot: set() for lot in lots}
    most_sublots: dict[int, int] = {}
    for lot, rank, end in zip(lots, ranks, ends, strict=True):
        cuts[lot].add(end)
        most_sublots[lot] = max(most_sublots.get(lot, 0), rank + 1)
    slots = [(0, 0, 0)]
    cut_slot, repair_slot = {}, {}
    for lot, places in cuts.items():
        previous = cut_slot[lot, 0] = 0
        for rank, place in enumerate(sorted(places)):
            cut_slot[lot, place] = len(slots)
            slots.append((lot, rank, place - previous))
            previous = place
        repair_slot[lot] = len(slots)
        slots += [(lot, rank, 0) for rank in range(most_sublots[lot])]
    return Layout(
        np.array([cut_slot[key] for key in zip(lots, starts, strict=True)]),
        np.array([cut_slot[key] for key in zip(lots, ends, strict=True)]),
        np.array([repair_slot[lot] + rank for lot, rank in zip(lots, ranks, strict=True)]),
        *np.array(slots).T.copy(),
    )


@kernel
def _draw(line: Line, layout: Layout, keys: np.ndarray, draws: Draws, sample: np.ndarray) -> None:
    count = len(keys)
    for slot in range(1, len(layout.slot_lot)):
        lot, rank, units = layout.slot_lot[slot], layout.slot_rank[slot], layout.slot_units[slot]
        previous = slot - 1 if units and rank else 0
        for k in range(len(line.wear_rate)):
            scale = 1.0
            if units:
                request(draws, keys, address(lot, k, rank, FIRST_HALF), line.unit_shape[lot, k] * units, 1.0)
                fill_gamma(draws, count)
                scale = 1 / (line.wear_rate[k] * line.failure_threshold[k])
            else:
                request(draws, keys, address(lot, k, rank, REPAIR), line.repair_alpha[k], line.repair_beta[k])
                fill_beta(draws, count)
            for block in range(len(sample)):
                for lane in range(LANES):
                    # Clipped to what float32 holds without overflow or slow denormals.
                    value = max(1e-12, min(draws.value[block * LANES + lane] * scale, 100.0))
                    sample[block, slot, k, lane] = sample[block, previous, k, lane] + value


def draw_sample(line: Line, layout: Layout, stream: State, blocks: int, threads: int) -> np.ndarray:
    """Draws by (block, slot, machine, lane), with wear as a share of the failure threshold."""
    sample = new_lanes(blocks, len(layout.slot_lot), len(line.wear_rate))
    keys = scenario_keys(stream, range(blocks * LANES))
    step = max(1, min(_BLOCKS_PER_BATCH, blocks // threads))

    def draw(first: int) -> None:
        batch = keys[first * LANES : (first + step) * LANES]
        _draw(line, layout, batch, new_draws(len(batch)), sample[first : first + step])

    in_parallel(draw, range(0, blocks, step), threads)
    return sample
