"""`solve`: from an instance to a plan with its figures."""

import threading
from collections.abc import Callable
from datetime import date

from hybrid.inputs.files import InstanceSource, PlanSource, load_plan, paths_in
from hybrid.inputs.moments import read_moment
from hybrid.inputs.wear_check import instance_to_run
from hybrid.results.records import SolveResult, unless_interrupted
from hybrid.running.clock import Progress, interruptible
from hybrid.running.options import KEEP, METHODS, MILP_SCENARIOS, MODELS, THRESHOLDS, check_run
from models.errors import InputError, require_choice, require_range
from models.formats import suffixes
from models.formats.output import PathLike, check_before_work
from models.instance import Instance, require_line
from models.plan import Plan, to_candidate
from models.shop import shop_terms

# Sublot slots times machines times scenarios.
_LARGEST_FULL = 500
_LARGEST_SAA = 4_000_000
_LARGEST_EXPORT = 20_000_000


@interruptible()
def solve(
    instance: InstanceSource,
    *,
    method: str = "hybrid",
    model: str = "ev",
    thresholds: str = "per-sublot",
    unequal: bool = False,
    start: PlanSource | None = None,
    keep: str | None = None,
    freeze: float | str | date | None = None,
    seed: int = 0,
    scenarios: int | None = None,
    milp_scenarios: int | None = None,
    time_limit: float | None = None,
    effort: float = 1.0,
    threads: int | None = None,
    write_model: PathLike | None = None,
    progress: Progress | None = None,
    on_plan: Callable[[Plan], None] | None = None,
    cancel: threading.Event | None = None,
) -> SolveResult:
    """Choose the order of the lots, their sublots and when to do PM.

    Parameters
    ----------
    instance
        An instance, or anything that `load_instance` reads.
    method
        "hybrid" runs the MILP, IDE and the polish; "milp" stops after the first. "ide" and "de" are the
        paper's, started cold.
    model
        The MILP: "ev", "saa" or "full".
    thresholds
        "per-sublot" chooses a wear limit for each sublot and machine; "per-machine" and "shared" choose
        thresholds of risk.
    unequal
        Let the polish size sublots freely.
    start
        A plan to resume from. The result is no worse, beyond noise.
    keep
        "order" keeps the order of `start`, and "sublots" its sublots too, so that only maintenance is chosen.
    freeze
        A working time or a date. The operations that `start` begins before it, by their medians, stay at the
        head of their queues. Its `locked` operations always keep their machines and their order.
    seed
        Without a time limit, the same seed gives the same result on any number of threads.
    scenarios
        The size of the reported evaluation. By default 10,000, or fewer to suit a time limit.
    milp_scenarios
        The scenarios of "saa" (16) or "full" (5).
    time_limit
        Wall seconds for everything after imports and compilation.
    effort
        Multiplies the work of the searches.
    threads
        By default, every core.
    write_model
        Save the MILP as an .lp or .mps file.
    progress
        Called with what is being done and the share of it that is finished.
    on_plan
        Called now and then with the best plan so far, by the search's own estimate.
    cancel
        Set it from another thread to end early. The best plan so far is returned, with `interrupted` set.

    Raises
    ------
    InputError
        For an instance, plan or option that cannot be used.
    Interrupted
        On Ctrl-C. It is a `KeyboardInterrupt` whose `result` holds the best plan so far.
    """
    require_choice("method", method, METHODS)
    require_choice("model", model, MODELS)
    require_choice("thresholds", thresholds, THRESHOLDS)
    require_range("MILP scenarios", milp_scenarios, 1, 1000, whole=True)
    check_run(seed, scenarios, threads, time_limit, effort)
    line = instance_to_run(instance)
    has_milp = method in ("hybrid", "milp")
    if unequal and method != "hybrid":
        raise InputError(
            f"unequal sublots come from the polish, which {method!r} lacks. Use the method 'hybrid'."
        )
    if keep is not None:
        _check_keep(keep, start, method, unequal, write_model)
    sampled = 1 if model == "ev" or not line.wears else milp_scenarios or MILP_SCENARIOS[model]
    if has_milp and not keep:
        check_model(line, model, sampled, exported=write_model is not None)
    if write_model is not None:
        if not has_milp:
            raise InputError(f"the method {method!r} has no MILP to write. Use 'hybrid' or 'milp'.")
        check_before_work(write_model, paths_in(instance, start), suffixes.MODEL)
    first = None if start is None else to_candidate(line, load_plan(start, line))
    frozen_until = None if freeze is None else read_moment(line, "freeze", freeze)[0]
    if freeze is not None and first is None:
        raise InputError("there is no plan to freeze. Give one with --start.")
    is_held = freeze is not None or bool(first and any(entry.locked for entry in first.queues))
    if is_held and (method != "hybrid" or write_model is not None):
        raise InputError(
            "with locks or --freeze only the polish runs, with no MILP. Leave out --method and --write-model."
        )
    if first and not keep and thresholds == "shared" and len(set(first.policy.thresholds)) > 1:
        raise InputError(
            "the start plan has a threshold per machine. Give it one, or use per-machine thresholds."
        )

    from hybrid.search.problem import Space
    from hybrid.solving.pipeline import run_request
    from hybrid.solving.stages import Recipe, Request

    space = Space(
        per_machine=thresholds != "shared" and has_milp,
        per_sublot=thresholds == "per-sublot",
        unequal=unequal,
        keep_order=keep is not None,
    )
    recipe = Recipe(method, model, sampled, first, keep, freeze=frozen_until)
    request = Request(recipe, space, seed, scenarios, threads, effort, write_model, on_plan)
    return unless_interrupted(run_request(line, request, start, time_limit, progress, cancel), cancel)


def _check_keep(keep: str, start: object, method: str, unequal: bool, write_model: object) -> None:
    require_choice("keep", keep, KEEP)
    if start is None:
        raise InputError(f"there is no plan whose {keep} to keep. Give one with --start.")
    if method != "hybrid" or write_model is not None:
        raise InputError("--keep runs only the polish, with no MILP. Leave out --method and --write-model.")
    if unequal and keep == "sublots":
        raise InputError("--unequal would change the sublots that --keep sublots keeps. Use --keep order.")


def check_model(instance: Instance, model: str, scenarios: int, exported: bool) -> None:
    if model == "full":
        require_line(instance, "the model 'full'")
    if model == "full" and any(None in lot.unit_times for lot in instance.lots):
        raise InputError(
            "the model 'full' does not model skipped machines, which this instance has. Use --model ev."
        )
    lots, machines = len(instance.lots), len(instance.machines)
    ranks = max(map(instance.sublot_limit, instance.lots))
    size = lots * ranks * machines * scenarios
    sum_ = f"{lots} lots x {ranks} sublots x {machines} machines x {scenarios} scenarios = {size:,}"
    if model == "full" and size > _LARGEST_FULL:
        raise InputError(
            f"the model 'full' is for small cases: {sum_}, above its limit of {_LARGEST_FULL}. "
            "Use --model saa, or fewer --milp-scenarios."
        )
    if model == "saa" and size * min(ranks, 12) > _LARGEST_SAA:
        raise InputError(
            f"the model 'saa' would be too large: {sum_}. Use --model ev, or fewer --milp-scenarios."
        )
    if not exported:
        return
    from models.milp.changeovers import changeover_size

    if size * lots * min(ranks, 12) + changeover_size(shop_terms(instance)) > _LARGEST_EXPORT:
        raise InputError(
            f"the whole MILP would have over {_LARGEST_EXPORT:,} coefficients, too many to write. "
            "Leave out --write-model."
        )
