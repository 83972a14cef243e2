"""Flow-shop files (Taillard, OR-Library, VRF, with setups or due dates), as lines without wear."""

import re
from collections.abc import Iterator, Sequence
from pathlib import Path
from typing import Any, NamedTuple

from models.errors import InputError, located, shown, warn
from models.formats.amendments import ANY_COSTS
from models.formats.number_lines import NUMBER, Line, Rows, lines_of, rows_of, sizes_in, transposed
from models.formats.routed_shops import RoutedShop, flexible_job_shop, hybrid_flow_shop
from models.formats.validation import validated
from models.instance import Instance

_NO_WEAR = {
    **dict.fromkeys(("failure_threshold", "wear_rate", "repair_alpha", "repair_beta"), 1),
    **dict.fromkeys(("wear_shape", "defect_rate", "pm_cost", "overhaul_cost", "pm_time", "overhaul_time"), 0),
}
# With references of 1, the objective is the makespan or the total tardiness itself.
_AS_THEY_ARE = {"reference_makespan": 1, "reference_cost": 1}


class Problem(NamedTuple):
    """`times` are by (job, machine), None for a skip, and `setups` by (machine, job before, job after)."""

    times: Sequence[Sequence[float | None]]
    name: str = ""
    setups: list[Rows] | None = None
    due: Sequence[float | None] | None = None
    jobs: Sequence[str] = ()
    machines: Sequence[str] = ()
    # What was guessed or left out, said only if this problem is the one chosen.
    notes: tuple[str, ...] = ()


def _problems(lines: list[Line], row_per: str | None) -> Iterator[Problem]:
    name, caption, at = "", "", 0
    while at < len(lines):
        line = lines[at]
        at += 1
        if not line.values:
            if named := re.fullmatch(r"instance (\S+)", line.text):
                name = named[1]
            elif re.fullmatch(r"[-+]?\d[-+\d.,; ]*", line.text) and " " in line.text:
                sizes_in(line)
            caption = line.text
            continue
        two_lines = len(line.values) == 1 and at < len(lines) and len(lines[at].values) == 1
        if two_lines:
            line = line._replace(values=line.values + lines[at].values, text=f"{line.text} {lines[at].text}")
            at += 1
        size = sizes_in(line)
        while at < len(lines) and not re.search(r"\d", lines[at].text):
            at += 1
        _refuse_factories(lines[at : at + 2], size)
        if two_lines and (problem := _unlabelled(lines[at:], *size, row_per)):
            yield problem
            return
        problem, used = _times(lines[at : at + max(size) + 1], line, caption, row_per)
        at += used
        problem, name, caption = problem._replace(name=name), "", ""
        jobs, machines = len(problem.times), len(problem.times[0])
        while at < len(lines) and (label := lines[at].text.casefold().rstrip(": ")) in ("ssd", "reldue"):
            count = machines * (jobs + 1) if label == "ssd" else jobs
            section = _following(lines, at, count)
            at += 1 + count
            if label == "ssd":
                problem = problem._replace(setups=_labelled_setups(section, jobs))
            else:
                problem = _with_due_dates(problem, section)
        _refuse_leftovers(lines[at : at + 3], jobs, machines)
        yield problem


def _refuse_factories(body: list[Line], size: tuple[int, int]) -> None:
    if len(body) == 2 and len(body[0].values) == 1 < len(body[1].values) and size[0] > 1:
        raise body[0].fault(
            f"a lone {body[0].text} after the sizes counts the factories of a "
            "distributed flow shop, and only one line can be planned. To plan all jobs on one, remove it."
        )


def _refuse_leftovers(rest: list[Line], jobs: int, machines: int) -> None:
    """Numbers after a problem must begin another, as sizes and then times do."""
    if rest and rest[0].values and (len(rest) == 1 or len(rest[0].values) > 5):
        raise rest[0].fault(
            f"{shown(rest[0].text)} is left over after {jobs} jobs on {machines} "
            "machines. Correct the sizes, or remove it."
        )


def _following(lines: list[Line], at: int, count: int) -> list[Line]:
    if (left := len(lines) - at - 1) < count:
        raise lines[at].fault(f"{count} rows should follow, but the file ends after {left}.")
    return lines[at + 1 : at + 1 + count]


def _unlabelled(body: list[Line], jobs: int, machines: int, row_per: str | None) -> Problem | None:
    """Due dates or setups without a label, which the count of rows tells. None if there are only times."""
    if not all(line.values for line in body) or len(body) not in (jobs + 1, jobs * (machines + 1)):
        return None
    if len(body) == machines and all(len(line.values) == jobs for line in body):
        return None
    if row_per == "machine":
        raise InputError("with due dates or setups, this layout has a row per job. Leave out --row-per.")
    if len(body) == jobs + 1:
        if len(body[0].values) == machines != jobs:
            raise body[0].fault(
                f"{jobs + 1} rows follow for {jobs} jobs. If this one counts the "
                "machines of each stage of a hybrid flow shop, give each from 1 to the number of jobs. "
                "Otherwise correct the sizes."
            )
        doubt = "If it counts the machines of each stage, give --row-per."
        notes = (f"line {body[0].number} is read as due dates. {doubt}",) if jobs == machines else ()
        return Problem(due=rows_of(body[:1], jobs)[0], times=rows_of(body[1:], machines), notes=notes)
    times = rows_of(body[:jobs], machines)
    return Problem(times, setups=[rows_of(body[at : at + jobs], jobs) for at in range(jobs, len(body), jobs)])


def _labelled_setups(lines: list[Line], jobs: int) -> list[Rows]:
    starts = range(0, len(lines), jobs + 1)
    for k, at in enumerate(starts):
        if lines[at].text.upper() != f"M{k + (lines[0].text.upper() == 'M1')}":
            raise lines[at].is_not("the next machine's label")
    return [rows_of(lines[at + 1 : at + 1 + jobs], jobs) for at in starts]


def _with_due_dates(problem: Problem, lines: list[Line]) -> Problem:
    """The second of four numbers for each job. -1 stands for none."""
    rows = [line.text.split() for line in lines]
    for line, words in zip(lines, rows, strict=True):
        if len(words) != 4 or not (words[1] == "-1" or NUMBER.fullmatch(words[1])):
            raise line.is_not("-1, a due date from 0 up, -1 and -1")
    if any(words[place] != "-1" for words in rows for place in (0, 2, 3)):
        note = "under Reldue only the due dates, in the second column, are used."
        problem = problem._replace(notes=(*problem.notes, note))
    return problem._replace(due=[None if words[1] == "-1" else float(words[1]) for words in rows])


def _times(lines: list[Line], header: Line, caption: str, row_per: str | None) -> tuple[Problem, int]:
    """The times, and how many lines they take. `caption` is the line of words above the sizes."""
    jobs, machines = sizes_in(header)
    named = re.findall("job|machine", caption.casefold())
    if named == ["machine", "job"]:
        jobs, machines = machines, jobs
    width = len(lines[0].text.split()) if lines else 0
    notes = []
    if len(header.values) == 3:
        notes.append(
            f"line {header.number}: the third number is not used. If it counts the factories of a "
            "distributed flow shop, only one is planned."
        )
    if _is_paired(lines, jobs, machines, row_per):
        if row_per == "machine":
            raise InputError("pairs of machine and time come as a row per job. Leave out --row-per.")
        pairs = _block(lines, jobs, 2 * machines, header)
        for line in lines[:jobs]:
            if line.values[::2] not in _routes(machines) or line.values[0] != pairs[0][0]:
                raise line.fault(
                    "the machines are not in line order, as in a job shop, so this is no flow shop."
                )
        return Problem([row[1::2] for row in pairs], notes=tuple(notes)), jobs
    count, width = (jobs, machines) if width == machines else (machines, jobs)
    rows = _block(lines, count, width, header)
    by_machine = row_per == "machine" if row_per else width == jobs
    times = transposed(rows) if by_machine else rows
    # Taillard's own header and shape leave no doubt, and nor do sizes with their names.
    is_taillard = by_machine and (len(header.values) == 5 or jobs > machines)
    if not (row_per or is_taillard or (sorted(named) == ["job", "machine"] and jobs != machines)):
        notes.append(how_read(times, by_machine))
    return Problem(times, notes=tuple(notes)), count


def _is_paired(lines: list[Line], jobs: int, machines: int, row_per: str | None) -> bool:
    if not lines or len(lines[0].values) != 2 * machines:
        return False
    # With twice as many jobs as machines, a row per machine is as wide as a row of pairs.
    visits = [sorted(line.values[::2]) for line in lines[:machines]]
    return jobs != 2 * machines or (row_per != "machine" and all(row in _routes(machines) for row in visits))


def _routes(machines: int) -> list[list[int]]:
    return [list(range(start, start + machines)) for start in (0, 1)]


def _block(lines: list[Line], count: int, width: int, header: Line) -> Rows:
    rows = rows_of(lines[:count], width)
    if len(rows) < count:
        raise header.fault(f"{count} rows of times should follow, but the file ends after {len(rows)}.")
    return rows


def how_read(times: Sequence[Sequence[object]], by_machine: bool) -> str:
    row, other = ("machine", "job") if by_machine else ("job", "machine")
    return (
        f"read as {len(times)} jobs on {len(times[0])} machines, with a row per {row}. "
        f"If each row is a {other}, use --row-per {other}."
    )


def read_flow_shop(text: str, path: Path, index: int | None, row_per: str | None) -> Instance:
    with located(path):
        if not text.strip():
            raise InputError("the file is empty.")
        problems = _of_any_kind(list(lines_of(text)), row_per)
    return chosen_instance(problems, path, index)


def _of_any_kind(lines: list[Line], row_per: str | None) -> Sequence[Problem | RoutedShop]:
    if hybrid := hybrid_flow_shop(lines, row_per):
        return [hybrid]
    try:
        return list(_problems(lines, row_per))
    except InputError:
        if not (flexible := flexible_job_shop(lines)):
            raise
    if row_per == "machine":
        raise InputError("a flexible job shop has a row per job. Leave out --row-per.")
    return [flexible]


def chosen_instance(problems: Sequence[Problem | RoutedShop], path: Path, index: int | None) -> Instance:
    """Problem number `index` of the file, counting from 1."""
    if index is None and len(problems) > 1:
        warn(f"{path}: it holds {len(problems)} problems, and the first is used. Choose with --index.")
    number = 1 if index is None else index
    with located(path):
        if not problems:
            raise InputError(
                "no instance found. Give JSON, an .xlsx workbook, CSV tables or a flow-shop file."
            )
        if not 1 <= number <= len(problems):
            raise InputError(f"there is no problem {number}. Give an --index from 1 to {len(problems)}.")
        problem = problems[number - 1]
        for note in problem.notes:
            warn(f"{path}: {note}")
        name = f"{path.stem}-{number}" if len(problems) > 1 else path.stem
        parts = _line_of(problem) if isinstance(problem, Problem) else _plant_of(problem)
        return validated(Instance, {"name": name, "costs": ANY_COSTS, "max_sublots": 1} | parts)


def _plant_of(shop: RoutedShop) -> dict[str, Any]:
    jobs = shop.jobs or [f"J{j + 1}" for j in range(len(shop.routes))]
    lots = [
        {"name": job, "quantity": 1, "route": [{"times": times} for times in route], "due": due}
        for job, route, due in zip(jobs, shop.routes, shop.due or [None] * len(jobs), strict=True)
    ]
    objective = {"makespan_weight": 0, **_AS_THEY_ARE} if shop.due else {"makespan_weight": 1}
    return {"machines": shop.machines, "lots": lots, "objective": objective}


def _line_of(problem: Problem) -> dict[str, Any]:
    jobs = problem.jobs or [f"J{j + 1}" for j in range(len(problem.times))]
    machines = problem.machines or [f"M{k + 1}" for k in range(len(problem.times[0]))]
    lots = zip(jobs, problem.times, problem.due or [None] * len(jobs), strict=True)
    references = _AS_THEY_ARE if problem.setups or problem.due else {}
    return {
        **({"name": problem.name} if problem.name else {}),
        "machines": [{"name": machine, **_NO_WEAR} for machine in machines],
        "lots": [{"name": job, "quantity": 1, "unit_times": times, "due": due} for job, times, due in lots],
        "objective": {"makespan_weight": int(not problem.due), **references},
        "changeovers": {f"M{k + 1}": _changeovers(rows) for k, rows in enumerate(problem.setups or ())},
    }


def _changeovers(setups: Rows) -> dict[str, dict[str, float]]:
    return {
        f"J{before + 1}": {f"J{after + 1}": time for after, time in enumerate(row) if after != before}
        for before, row in enumerate(setups)
    }
