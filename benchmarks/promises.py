"""Generated enquiries: how often promises at 90% are kept, and how much earlier they are than going last."""

import argparse
import warnings

import numpy as np

import hybrid
from benchmarks.common import FRESH_SEED, Table, three_plants, three_weeks

parser = argparse.ArgumentParser(description=__doc__)
parser.add_argument("--each", type=int, default=20, help="Enquiries for each of the six instances.")
options = parser.parse_args()
warnings.simplefilter("ignore", hybrid.InputWarning)


def enquiry(instance, random):
    """One of the instance's parts, in another quantity."""
    lot = instance.lots[random.integers(len(instance.lots))]
    quantity = max(1, round(lot.quantity * random.uniform(0.3, 1.5)))
    return lot.replace(name="Enquiry", quantity=quantity, due=None, release=0, priority=1)


def outcome(instance, first, chances, lot):
    answer = hybrid.promise(instance, first, [lot])
    (own,), clock = answer.promises, instance.clock()
    after = {lot.name: lot.on_time for lot in hybrid.evaluate(answer.instance, answer, seed=FRESH_SEED).lots}
    loss = max(chance - after[name] for name, chance in chances.items())
    # The instances without a calendar are in minutes.
    hours = (
        (clock.date_of(own.if_last) - clock.date_of(own.time)).total_seconds() / 3600
        if clock
        else (own.if_last - own.time) / 60
    )
    return after["Enquiry"], loss, hours, 1 - own.time / own.if_last


columns = [("Kept", ".1%"), ("Kept, least", ".1%"), ("Largest loss", ".1%"), ("Earlier than last", ".0%")]
table = Table(
    ("Instance", ""),
    *columns,
    ("Hours earlier", ".0f"),
    ("Share of the wait saved", ".0%"),
)
for instance, _ in (*three_weeks(), *three_plants()):
    first, random = hybrid.solve(instance), np.random.default_rng(FRESH_SEED)
    lots = hybrid.evaluate(instance, first, seed=FRESH_SEED).lots
    chances = {lot.name: lot.on_time for lot in lots if lot.on_time is not None}
    rows = [outcome(instance, first, chances, enquiry(instance, random)) for _ in range(options.each)]
    kept, loss, hours, saved = np.transpose(rows)
    table.add(
        instance.name,
        kept.mean(),
        kept.min(),
        loss.max(),
        np.mean(hours > 0.1),
        hours.mean(),
        saved.mean(),
    )
table.mean()
