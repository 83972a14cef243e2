"""Every setting of the searches, in one frozen record. They were chosen on generated lines."""

from typing import NamedTuple


class MoveMix(NamedTuple):
    """How the annealing draws a neighbour, and judges it."""

    # The share of moves that split a lot otherwise, and of all moves that also resplit a second lot.
    resplit: float = 0.25
    also_resplit: float = 0.35
    # The share of moves that take whole runs of a family, where there are changeovers.
    by_family: float = 0.15
    # The share of moves that go no further than `reach` places.
    nearby: float = 0.5
    reach: int = 5
    # Cumulative shares of reorderings: swap two lots; carry one; carry a run of up to `short_run`.
    # The rest carry a run of any length.
    swap: float = 0.35
    carry_one: float = 0.75
    carry_short_run: float = 0.95
    short_run: int = 4
    # A neighbour is dropped once it is this many standard errors worse than it may be.
    rejection_errors: float = 1.3
    # Noise acts as heat that no cooling removes, so a neighbour is charged this many standard errors.
    caution: float = 0.0


class Cooling(NamedTuple):
    """Temperatures are shares of the objective per lot. The sample grows as the search settles."""

    moves: MoveMix = MoveMix()
    first_temperature: float = 0.007
    last_temperature: float = 0.00025
    sample_growth: float = 8
    # The caution grows to this.
    last_caution: float = 1.1
    # With few moves to try, each can be judged on more scenarios.
    sample_factor: float = 32
    # After each phase, the worse half of the chains restart from the better half.
    phases: int = 8
    epochs_per_phase: int = 8
    # Until this share of the run, a phase begins by trying distant thresholds, for this share of its work.
    distant_until: float = 0.7
    distant_share: float = 0.4
    # From this share of the run on, wear limits by sublot replace the thresholds, where they are allowed.
    limits_from: float = 0.15
    # The part of the time that drawing the sample may take, if it cost as much as simulating the menu.
    drawing_share: float = 0.12


class PlantSearch(NamedTuple):
    """Work is in operations of a block. Temperatures are shares of the objective per lot."""

    # By the operations of a plan, and in between in proportion.
    work: tuple[tuple[float, float], ...] = (
        (0, 0),
        (20, 5e6),
        (100, 5e7),
        (300, 1.2e8),
        (1_000, 3e8),
        (20_000, 6e8),
    )
    finishing_work: float = 1.5e7
    # After each round, the worse half of the chains restart from the better half.
    rounds: int = 10
    # Without a time limit.
    chains: int = 2
    epochs: int = 100
    # Without overtaking, the order gets this share of the work, and wear limits the rest.
    share_by_priority: float = 0.85
    temperatures: tuple[float, float] = (0.1, 0.004)
    # With fewer runs than this for each pair of operations, a chain starts cooler.
    runs_for_full_heat: float = 0.05
    # The sample grows with the root of the runs for each pair of operations, and as the search settles.
    sample_factor: float = 18.0
    most_blocks: int = 128
    sample_growth: float = 4
    tuning_share: float = 0.1
    # As on a line.
    rejection_errors: float = 1.3
    last_caution: float = 1.0
    caution_when_cool: float = 2.0
    # The shares of moves that begin on a critical chain; that draw a machine anew; that then keep their time;
    # and that take the other lot's machines at every step.
    critical: float = 0.5
    any_machine: float = 0.5
    same_time: float = 0.3
    takes_machines: float = 0.5
    # The share of the work that all kinds of move get alike, and how much of their record outlasts an epoch.
    even_share: float = 0.15
    memory: float = 0.9
    # The chance that a move passes n operations or more is n ** (-1 / reach).
    reach: float = 1.0
    # Of each unequal sublot to the one before.
    ratios: tuple[float, ...] = (0.33, 0.6, 1.7, 3.0)
    # In a steady search, the share of the objective that moving a step must gain, and the temperatures in
    # such prices.
    price_of_change: float = 5e-4
    steady_temperatures: tuple[float, float] = (3, 0.1)
    # The list is sorted by time again after so many runs of it.
    work_between_sorts: float = 20.0


class Guide(NamedTuple):
    """How a beam weighs idle time against its bound, and a busy machine's against the others'."""

    idle_weight: float
    bottleneck_power: float


class SearchSettings(NamedTuple):
    # Without a time limit the number of chains is fixed, so that the plan does not depend on the threads.
    chains: int = 4

    # Iterated greedy. The temperature is in mean lot times, as in Ruiz and Stuetzle (2007), with the setting
    # of Dubois-Lacoste et al. (2017).
    removed_lots: int = 2
    greedy_temperature: float = 0.07
    # With changeovers or due dates, more lots are removed; now and then a family's run, up to this length.
    removed_in_shops: int = 4
    longest_run: int = 12
    # A lot's time weighs on the lateness of many others, so the temperature grows by this much for each.
    temperature_per_dated_lot: float = 0.5
    # Where 16 lots are tried at once.
    classic_temperature: float = 0.07
    # Without wear or a time limit, the search ends once a sixteenth of its work gains less than this share.
    least_gain: float = 1e-3
    # The first guide suits lines on which no machine stands out, the second those with a bottleneck.
    guides: tuple[Guide, ...] = (Guide(0.1, 1), Guide(0.012, 2))
    # Each beam is followed by this share of its work in iterated greedy.
    greedy_after_beam: float = 0.03
    # The beams get this share of a time limit for each lot, up to the most.
    beam_share_per_lot: float = 0.006
    most_beam_share: float = 0.85
    # How often the MILP's data may be measured again around its latest plan.
    calibration_rounds: int = 4

    # The operations that the polish scores, by the line's lots x machines, and in between in proportion.
    # From 150 to 500 a whole solve takes about the same time, of which the other stages need more and more.
    polish_work: tuple[tuple[float, float], ...] = (
        (0, 0),
        (30, 1.2e8),
        (50, 2.6e8),
        (90, 7e8),
        (150, 1.1e9),
        (500, 9e8),
        (10_000, 3.1e9),
    )
    # With less work than this for each pair of lots and each machine, a chain starts cooler, or it would not
    # find its way back.
    work_for_full_heat: float = 1.5e4
    # Chains that agree to this share of the objective, and have gained no more in two phases, have settled.
    settled: float = 1.5e-4
    # The warm IDE ends after so many generations that gained less than that.
    patience: int = 14
    # Fewer lots than this have few orders, and get less work.
    few_lots: int = 10
    # Without wear, one scenario does for a whole sample.
    work_saved_without_wear: float = 50
    most_scenarios: int = 16_384
    # A distant threshold that is worse by more than this share is not worth adapting the splits to.
    hopeless: float = 0.03
    # Between epochs, limits are renewed with at most this share of the work. Pauses are priced on so many
    # blocks of scenarios, and their prices move by this step.
    limits_share: float = 0.2
    pricing_blocks: int = 8
    price_step: float = 0.3
    # The last tuning of a plan's maintenance: operations in its sample, sweeps over the thresholds, and
    # rounds of limits.
    finishing_operations: float = 1e6
    finishing_sweeps: int = 3
    finishing_rounds: int = 8
    # Thresholds stand in for the limits only where they are better by this share, which noise is not.
    limits_doubt: float = 3e-4
    # A move is screened with so many lots simulated after each new pair of neighbours.
    memory: int = 1
    # On a line, the share of the objective that a steady search must gain to move or resplit a lot.
    price_of_change: float = 5e-4
    plant: PlantSearch = PlantSearch()
    ordering: Cooling = Cooling()
    sizing: Cooling = Cooling(
        MoveMix(resplit=0.6, also_resplit=0.08),
        first_temperature=0.0004,
        last_temperature=0.0001,
        sample_growth=2,
        sample_factor=288,
        phases=1,
        epochs_per_phase=6,
        distant_until=0,
        limits_from=0,
        drawing_share=1.5,
    )
    # How far sublot boundaries move in each round of sizing, as shares of the lot.
    sizing_steps: tuple[float, ...] = (0.12, 0.08, 0.05, 0.03, 0.02, 0.01, 0.0)


SETTINGS = SearchSettings()
