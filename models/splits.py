"""The ways to split each lot that a search may choose from."""

from collections.abc import Iterable, Mapping, Sequence
from itertools import accumulate, pairwise

import numpy as np

from models.instance import Instance, has_routes
from models.plan import Candidate, Policy, Split
from models.shop import shop_terms

# Past this count, one sublot more changes little, and a menu of every count grows quadratically.
EVERY_COUNT_UP_TO = 12


def equal_split(quantity: int, count: int) -> Split:
    """Whole sizes that differ by at most one, larger first."""
    size, larger = divmod(quantity, count)
    return (size + 1,) * larger + (size,) * (count - larger)


def resized(sizes: Split, quantity: int, most: int) -> Split:
    """The same shape for another quantity, in at most so many sublots."""
    before, count = sum(sizes), min(len(sizes), most)
    cuts = [round(cut * quantity / before) for cut in accumulate(sizes, initial=0)]
    scaled = tuple(high - low for low, high in pairwise(cuts))
    keeps_shape = count == len(sizes) and sizes != equal_split(before, count) and min(scaled) > 0
    return scaled if keeps_shape else equal_split(quantity, count)


def growing_split(quantity: int, count: int, ratio: float) -> Split:
    """Whole sizes, each about `ratio` times the one before."""
    ends = np.cumsum(ratio ** np.arange(count))
    return tuple(
        (1 + np.diff(np.round(ends / ends[-1] * (quantity - count)), prepend=0)).astype(int).tolist()
    )


def sublot_counts(limit: int, every_up_to: int = EVERY_COUNT_UP_TO) -> list[int]:
    counts = list(range(1, min(limit, every_up_to) + 1))
    while counts[-1] < limit:
        counts.append(min(limit, counts[-1] * 3 // 2))
    return counts


def _counts_within(limit: int, offered: Sequence[int] | None) -> list[int]:
    return sublot_counts(limit) if offered is None else sorted({min(count, limit) for count in offered})


def choices_by_lot(instance: Instance) -> np.ndarray:
    """The machines of a line, or those that can do each step of a route, all counted together."""
    if not has_routes(instance):
        return np.full(len(instance.lots), len(instance.machines))
    shop = shop_terms(instance)
    return np.diff(shop.first_mode[shop.first_step])


def menu_operations(instance: Instance, offered: Sequence[int] | None = None) -> int:
    """Of a menu of equal splits into the `offered` counts, or into the usual ones."""
    most = list(map(instance.sublot_limit, instance.lots))
    rows = {limit: sum(_counts_within(limit, offered)) for limit in set(most)}
    return int(choices_by_lot(instance) @ [rows[limit] for limit in most])


def offered_counts(instance: Instance, most_operations: int) -> list[int] | None:
    """Fewer counts for a menu that would be too large, and otherwise None. 1 and 2 always stay."""
    whole = menu_operations(instance)
    if whole <= most_operations:
        return None
    counts = sublot_counts(max(map(instance.sublot_limit, instance.lots)), every_up_to=2)
    while len(counts) > 2 and menu_operations(instance, counts) > most_operations:
        counts.pop()
    return counts if menu_operations(instance, counts) < whole else None


def ranges(first: np.ndarray, chosen: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """All from `first[c]` up to `first[c + 1]` for each chosen `c`, and the place of the `c` of each."""
    counts = first[chosen + 1] - first[chosen]
    places = np.repeat(np.arange(len(chosen)), counts)
    return np.arange(len(places)) + (first[chosen] - (np.cumsum(counts) - counts))[places], places


class Menu:
    """Splits of lots, flattened: an *option* is one split of one lot, and a *row* one of its sublots.

    A plan's order and splits are then one array of option numbers. The `pinned` lots run first, in order.
    """

    pinned: tuple[int, ...] = ()

    def __init__(self, options: Iterable[tuple[int, Split]]) -> None:
        self.options = list(options)
        self._number = {option: number for number, option in enumerate(self.options)}
        counts = [len(sizes) for _, sizes in self.options]
        self.option_lot = _indices(lot for lot, _ in self.options)
        self.first_row = _indices(accumulate(counts, initial=0))
        self.row_option = np.repeat(np.arange(len(counts)), counts)
        self.row_lot = self.option_lot[self.row_option]
        self.row_size = _indices(size for _, sizes in self.options for size in sizes)
        self.row_offset = _indices(
            offset for _, sizes in self.options for offset in accumulate(sizes[:-1], initial=0)
        )
        self.row_rank = np.arange(len(self.row_size)) - self.first_row[self.row_option]

    @classmethod
    def of_splits(cls, splits: Sequence[Iterable[Split]]) -> "Menu":
        """A menu in lot order, from each lot's splits."""
        return cls(
            (lot, sizes)
            for lot, choices in enumerate(splits)
            for sizes in sorted(set(choices), key=lambda sizes: (len(sizes), sizes))
        )

    @classmethod
    def equal(
        cls,
        instance: Instance,
        including: Iterable[Candidate] = (),
        most_operations: int | None = None,
        held: Mapping[int, Split] | None = None,
    ) -> "Menu":
        """The equal splits of every lot, and those that the given plans use. A `held` lot has one only."""
        offered = None if most_operations is None else offered_counts(instance, most_operations)
        splits = [
            [
                equal_split(lot.quantity, count)
                for count in _counts_within(instance.sublot_limit(lot), offered)
            ]
            for lot in instance.lots
        ]
        for candidate in including:
            for lot, sizes in candidate.sequence:
                splits[lot].append(sizes)
        for lot, sizes in (held or {}).items():
            splits[lot] = [sizes]
        return cls.within_pins(instance, splits)

    @classmethod
    def within_pins(cls, instance: Instance, splits: Sequence[Iterable[Split]]) -> "Menu":
        """A lot whose sublots are pinned has those only."""
        pins = instance.pinned_splits()
        menu = cls.of_splits([[own] if (own := pins.get(lot)) else free for lot, free in enumerate(splits)])
        menu.pinned = tuple(pins)
        return menu

    @property
    def first_option(self) -> np.ndarray:
        """For a menu in lot order: where each lot's options begin, and where the last ends."""
        return np.searchsorted(self.option_lot, np.arange(self.option_lot[-1] + 2))

    def rows(self, option: int) -> range:
        return range(self.first_row[option], self.first_row[option + 1])

    def encode(self, candidate: Candidate) -> np.ndarray:
        return _indices(self._number[step] for step in candidate.sequence)

    def decode(self, options: np.ndarray, policy: Policy) -> Candidate:
        return Candidate(tuple(self.options[option] for option in options), policy)


def _indices(values: Iterable[int]) -> np.ndarray:
    return np.fromiter(values, dtype=np.int64)
