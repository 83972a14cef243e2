"""What more sublots and unequal sublots gain."""

import hybrid
from benchmarks.common import Table, fresh, nine_lines

SECONDS = 8

table = Table(
    ("Line", ""), ("2 equal", ".4f"), ("2, --unequal", "+.2%"), ("4 equal", "+.2%"), ("4, --unequal", "+.2%")
)
for instance, _ in nine_lines():
    values = []
    for sublots in (2, 4):
        variant = hybrid.load_instance(instance.to_dict() | {"max_sublots": sublots})
        values += [
            fresh(variant, hybrid.solve(variant, time_limit=SECONDS, unequal=free)).mean
            for free in (False, True)
        ]
    table.add(instance.name, values[0], *(value / values[0] - 1 for value in values[1:]))
table.mean()
