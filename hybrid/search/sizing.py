"""Unequal splits near those of a plan, for the polish to choose from."""

from collections.abc import Iterator
from itertools import pairwise

import numpy as np

from models.instance import Instance
from models.plan import Candidate, Split
from models.splits import Menu, equal_split


def nearby_splits(instance: Instance, around: Candidate, step: float, random: np.random.Generator) -> Menu:
    """`step` is about how far a boundary moves, as a share of the lot."""
    splits = []
    for lot, sizes in sorted(around.sequence):
        limit = instance.sublot_limit(instance.lots[lot])
        choices = {sizes, *_neighbours(sizes, step, random)}
        splits.append([choice for choice in choices if len(choice) <= limit and min(choice) > 0])
    return Menu.of_splits(splits)


def _neighbours(sizes: Split, step: float, random: np.random.Generator) -> Iterator[Split]:
    quantity, count = sum(sizes), len(sizes)
    cuts = np.cumsum(sizes[:-1], dtype=np.int64)
    shift = max(1, round(2 * step * quantity / max(count, 2)))

    def cut_at(places: np.ndarray) -> Split:
        return tuple(int(high - low) for low, high in pairwise([0, *places, quantity]))

    yield equal_split(quantity, count + 1)
    if count == 1:
        yield from (cut_at(np.array([place])) for place in (quantity // 4, quantity - quantity // 4))
        return
    yield equal_split(quantity, count - 1)
    for sign in (1, -1):
        yield cut_at(cuts + sign * shift)
        if count == 2:
            yield cut_at(cuts + 2 * sign * shift)
    for boundary in random.permutation(count - 1)[:2] if count > 2 else ():
        for sign in (1, -1):
            yield cut_at(cuts + sign * shift * (np.arange(count - 1) == boundary))
