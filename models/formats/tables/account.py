"""What a reader made of a table, kept as data for `hybrid check`."""

from dataclasses import dataclass, field


@dataclass
class Account:
    """By column: its field, the units that its cells were read in, and a note. By row: why it is left out.

    `doubtful` columns are not read, though they may change the plan.
    """

    header_row: int = 0
    headers: list[str] = field(default_factory=list)
    rows: int = 0
    fields: dict[int, str] = field(default_factory=dict)
    units: dict[int, dict[str, None]] = field(default_factory=dict)
    notes: dict[int, str] = field(default_factory=dict)
    doubtful: set[int] = field(default_factory=set)
    left_out: dict[int, tuple[str, str]] = field(default_factory=dict)

    def read_in(self, column: int, unit: str) -> None:
        self.units.setdefault(column, {})[unit] = None
