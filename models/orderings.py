"""Comparing two orders of the same things."""

from bisect import bisect_left
from collections.abc import Sequence


def longest_rise(places: Sequence[int]) -> set[int]:
    """As many as possible that keep their order, so that the fewest count as moved."""
    ends: list[int] = []
    before: dict[int, int | None] = {}
    for place in places:
        length = bisect_left(ends, place)
        before[place] = ends[length - 1] if length else None
        ends[length : length + 1] = [place]
    kept, last = set(), ends[-1] if ends else None
    while last is not None:
        kept.add(last)
        last = before[last]
    return kept
