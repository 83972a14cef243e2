"""Plans at --time-limit 20 against the best known values."""

import hybrid
from benchmarks.common import Table, fresh, nine_lines

table = Table(
    ("Line", ""),
    ("Per machine", ".4f"),
    ("Against best known", "+.2%"),
    ("Shared", ".4f"),
    ("Against best known", "+.2%"),
    ("MILP's plan against best shared", "+.2%"),
    ("Standard error", ".4f"),
    ("Longest run (s)", ".1f"),
)
for instance, known in nine_lines():
    own, shared = (
        hybrid.solve(instance, time_limit=20, thresholds=kind) for kind in ("per-machine", "shared")
    )
    best, one, milp = (fresh(instance, plan) for plan in (own.plan, shared.plan, own.stages[0].plan))
    table.add(
        instance.name,
        best.mean,
        best.mean / known["best_per_machine"] - 1,
        one.mean,
        one.mean / known["best_shared"] - 1,
        milp.mean / known["best_shared"] - 1,
        best.stderr,
        max(own.seconds, shared.seconds),
    )
table.mean()
