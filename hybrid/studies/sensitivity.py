"""`sensitivity`: checks the request, finds the base plan, and runs a sweep or a ranking."""

from typing import Unpack

from hybrid.inputs.files import InstanceSource, PlanSource, load_plan
from hybrid.inputs.wear_check import instance_to_run
from hybrid.running.clock import interruptible
from hybrid.running.options import MEASURES, SCENARIOS, SENSITIVITY_METHODS, STUDY_EFFORT
from hybrid.search.problem import Space
from hybrid.solving.stages import Recipe
from hybrid.studies import influence
from hybrid.studies.base_plan import queues_of
from hybrid.studies.influence import Design, Influence, checked_ranges, extremes, run_influence
from hybrid.studies.parameters import Variations, parse_variations
from hybrid.studies.runner import Task
from hybrid.studies.study import Study, StudyOptions, optimise
from hybrid.studies.sweep import Sweep, card_caveats, checked_grid, run_sweep
from models.errors import InputError, require_choice, require_range, warn
from models.instance import has_routes
from models.plan import to_candidate


@interruptible()
def sensitivity(
    instance: InstanceSource,
    vary: Variations = (),
    *,
    method: str | None = None,
    plan: PlanSource | None = None,
    reoptimise: bool = True,
    measure: str = "objective",
    samples: int | None = None,
    **options: Unpack[StudyOptions],
) -> Sweep | Influence:
    """Sweep inputs over a grid, or with `method`, rank them by influence under a fixed plan.

    Parameters
    ----------
    instance
        An instance, or anything that `load_instance` reads.
    vary
        Such as ``{"costs.rework": [10, 30, 90]}`` or ``["machines.*.pm_time=0.5x:2x:4"]``. With `method`,
        the least and greatest values are an input's range; by default most inputs vary by 20%.
    method
        "tornado", "morris" or "sobol". With neither this nor `vary`, "tornado".
    plan
        The base plan. By default the instance is solved for one. Its wear limits are held as its card
        prints them for `instance`, even if it only has thresholds. So are its queues.
    reoptimise
        Whether a sweep solves again at each point.
    measure
        What `method` explains: "objective", "makespan", "cost" or "lateness".
    samples
        Morris trajectories (32), or Sobol base samples (512; a power of 2).
    **options
        See `StudyOptions`.
    """
    line = instance_to_run(instance)
    variations = parse_variations(line, vary)
    method = method or (None if variations else "tornado")
    require_choice("measure", measure, MEASURES)
    is_dated = any(lot.due is not None for lot in line.lots)
    if measure == "lateness" and not is_dated and not any(own.path.endswith(".due") for own in variations):
        raise InputError(
            "there is no lateness to explain, since no lot has a due date. Choose another measure."
        )
    if method:
        require_choice("method", method, SENSITIVITY_METHODS)
        require_range("samples", samples, 2, 65_536, whole=True)
        if method == "sobol" and samples and samples & (samples - 1):
            raise InputError(
                f"samples: Sobol needs a power of 2, not {samples}. Try {2 ** samples.bit_length()}."
            )
        design = Design(
            method, measure, checked_ranges(line, variations), samples or influence.SAMPLES[method]
        )
    else:
        grid = checked_grid(line, variations)
    study = Study(options, STUDY_EFFORT, influence.SCENARIOS[method] if method else SCENARIOS)
    base = None if plan is None else to_candidate(line, load_plan(plan, line))

    pinned = study.pinned(line, plan)
    if base is None:
        task = Task("the base plan", optimise, (pinned[0], Space(per_sublot=True), Recipe(), study.settings))
        (base,) = study.runner.run_required([task], "Base plan")
    if has_routes(line):
        # Or dispatching would make other queues at each point.
        base = base._replace(queues=queues_of(line, base))
    caveats = card_caveats(line, base, extremes(design.ranges) if method else grid)
    # The default ranges are not the user's input, so what follows from them is only noted.
    for caveat in caveats if variations else ():
        warn(caveat)
    if method:
        ranking = run_influence(pinned, base, design, study)
        return ranking if variations else ranking.model_copy(update={"notes": (*ranking.notes, *caveats)})
    return run_sweep(pinned, base, grid, reoptimise, study)
