"""The public face of `models.formats`: instances and plans from whatever a caller holds."""

import os
from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Any

from models.errors import InputError, located, require_choice, warn
from models.formats.amendments import Amendments, Completion, checked_settings
from models.formats.exports import with_exports
from models.formats.intake import Intake
from models.formats.json_files import instance_from, plan_from, schema_of
from models.formats.loading import read_document, read_instance, with_mappings
from models.formats.output import PathLike
from models.formats.practice import Rule, warn_of_missing_rules, with_practice
from models.formats.tables.frames import is_frame
from models.idle_keys import warn_of_idle_keys
from models.instance import Instance, has_routes
from models.near_misses import warn_of_near_misses
from models.pieces import is_rest_of
from models.plan import Plan, to_candidate

InstanceSource = Instance | Mapping[str, Any] | PathLike | Sequence[PathLike]
# A plan, its JSON, a file, a DataFrame, or any result that has a `plan`.
PlanSource = Any
# A file, or a pandas DataFrame.
LotsSource = Any


def paths_in(*sources: object) -> list[Path]:
    """Those of the sources that are files or folders, which no output may replace."""
    items = (
        item for source in sources for item in (source if isinstance(source, list | tuple) else [source])
    )
    return [Path(item) for item in items if isinstance(item, str | os.PathLike)]


def load_instance(
    source: InstanceSource,
    *,
    lots: LotsSource | None = None,
    routings: LotsSource | None = None,
    columns: Mapping[str, str] | None = None,
    settings: Mapping[str, Any] | None = None,
    encoding: str | None = None,
    index: int | None = None,
    row_per: str | None = None,
) -> Instance:
    """Read and validate an instance.

    Parameters
    ----------
    source
        A JSON file, an .xlsx workbook, a folder or list of CSV files, a benchmark file of a flow shop or
        flexible job shop, or the JSON as a dict.
    lots
        A CSV file, workbook or pandas DataFrame whose lots replace the instance's, as do a workbook's
        changeovers, routings, crews and hours. Pins stay for the lots that remain.
    routings
        A table of the same kinds, with the steps of each part. It replaces all of the instance's routings.
    columns
        What other headers stand for, such as ``{"Auftrag": "name", "OP10": "Lathe (s)"}``. An empty text
        leaves a column out. These come before the mappings that are saved with the instance.
    settings
        Values to add or replace, named as in the table of settings, such as ``{"costs.rework": 18}``.
    encoding
        The encoding of text files that do not mark their own. By default UTF-8.
    index
        Which problem of a flow-shop file, counting from 1.
    row_per
        "job", "machine" or "stage": what a row of times is in a flow-shop file. By default its shape decides.

    Raises
    ------
    InputError
        With the file, the field, the value and the fix.
    """
    if isinstance(source, Instance) and lots is None and routings is None and not columns and not settings:
        return source
    return amended_instance(
        source, lots, columns, settings, encoding, index, row_per, routings=routings, save_columns=False
    )


def amended_instance(
    source: InstanceSource,
    lots: LotsSource | None = None,
    columns: Mapping[str, str] | None = None,
    settings: Mapping[str, Any] | None = None,
    encoding: str | None = None,
    index: int | None = None,
    row_per: str | None = None,
    complete: Completion | None = None,
    routings: LotsSource | None = None,
    save_columns: bool | None = None,
    intake: Intake | None = None,
) -> Instance:
    """By default it keeps the `columns` only where lots have routes, so that a line's files stay the same."""
    intake, amendments = intake or Intake(encoding, columns), Amendments(checked_settings(settings), complete)
    if isinstance(source, Instance | Mapping):
        document = source.to_dict() if isinstance(source, Instance) else source
        instance = with_exports(instance_from(amendments.applied(document)), intake, lots, routings)
    else:
        instance = read_instance(paths_in(source), index, row_per, intake, amendments, lots, routings)
    intake.refuse_idle_mappings()
    if has_routes(instance) if save_columns is None else save_columns:
        instance = with_mappings(instance, intake.to_save())
    if ("most_urgent",) in amendments.settings and "lots" not in dict(intake.tables):
        warn("most_urgent says how tables are read. Priorities in JSON are weights, and stay as they are.")
    if routings is not None and not any(isinstance(lot.route, str) for lot in instance.lots):
        warn("--routings: no lot names one of them. Give each lot its part number, and no times.")
    warn_of_near_misses(instance)
    warn_of_idle_keys(instance)
    return instance


def load_plan(
    source: PlanSource,
    instance: Instance | None = None,
    *,
    encoding: str | None = None,
    pm_every: Rule | None = None,
    pm_at: Rule | None = None,
) -> Plan:
    """Read a plan.

    Parameters
    ----------
    source
        A plan or a result, as an object, a dict or a JSON file; or a table of lots or operations in
        order, as a CSV file, a workbook or a pandas DataFrame.
    instance
        A plan that does not fit it is refused. A table needs it, as do `pm_every` and `pm_at`.
    encoding
        As for `load_instance`.
    pm_every, pm_at
        PM after so much processing, such as "8h"; or from a reading, such as 7.5 or "80%" of the failure
        threshold. One value, or a dict by machine. They replace the plan's own rule on those machines.
    """
    from models.formats.tables.plan import plan_sheet, read_plan
    from models.formats.tables.queues import lists_queues, read_queues

    is_file, has_rules = isinstance(source, str | os.PathLike), (pm_every, pm_at) != (None, None)
    sheet = plan_sheet(source, encoding) if is_file or is_frame(source) else None
    if instance is None and (sheet or has_rules):
        raise InputError("a table of lots, pm_every and pm_at need the instance. Give it to load_plan too.")
    if sheet and instance:
        content: object = (read_queues if lists_queues(sheet, instance) else read_plan)(sheet, instance)
    else:
        content = read_document(source, encoding) if is_file else getattr(source, "plan", source)
    with located(source if is_file else "plan"):
        if not isinstance(content, Plan | Mapping):
            raise InputError("this is not a plan. Give a Plan, a result, a dict, a DataFrame or a path.")
        plan = content if isinstance(content, Plan) else plan_from(content)
        if instance is not None:
            to_candidate(instance, plan)
    if instance and has_rules:
        plan = with_practice(plan, instance, pm_every, pm_at)
    if instance and sheet:
        warn_of_missing_rules(plan, instance, sheet.source)
    return plan


def saved_result(source: PlanSource, encoding: str | None = None) -> Mapping[str, Any]:
    """The JSON of whatever a plan came in. A table has none."""
    if is_frame(source):
        return {}
    if isinstance(source, str | os.PathLike):
        from models.formats.tables.plan import plan_sheet

        return {} if plan_sheet(source, encoding) else read_document(source, encoding)
    return source if isinstance(source, Mapping) else source.to_dict() if hasattr(source, "to_dict") else {}


def instance_for(instance: Instance, source: PlanSource, encoding: str | None = None) -> Instance:
    """The instance that a plan is for: where it is a replan of this one, the work that was left."""
    document = saved_result(source, encoding)
    origins = document.get("replanned_from")
    if not isinstance(origins, list) or instance.fingerprint() == document.get("fingerprint"):
        return instance
    remaining = instance_from(document)
    if instance.fingerprint() in origins:
        return remaining
    if not is_rest_of(instance, remaining):
        raise InputError(
            "the instance has changed since this replan. Replan again to take the changes in. Or save the "
            "work that was left, with --save-instance or hybrid convert RESULT -o rest.xlsx, and give that."
        )
    return instance


def convert(
    source: InstanceSource,
    output: PathLike | None = None,
    *,
    lots: LotsSource | None = None,
    routings: LotsSource | None = None,
    columns: Mapping[str, str] | None = None,
    settings: Mapping[str, Any] | None = None,
    encoding: str | None = None,
    index: int | None = None,
    row_per: str | None = None,
    save_columns: bool | None = None,
) -> Instance:
    """Read an instance in any format, and save it in another.

    Parameters
    ----------
    source, lots, routings, columns, settings, encoding, index, row_per
        As for `load_instance`.
    output
        A .json file, an .xlsx workbook, or a folder for CSV files. None saves nothing.
    save_columns
        Whether the instance keeps `columns`, for the next export. By default, where lots have routes.
    """
    if isinstance(source, Instance) and not (columns or settings):
        instance = load_instance(source, lots=lots, routings=routings, encoding=encoding)
    else:
        reading = (source, lots, columns, settings, encoding, index, row_per)
        instance = amended_instance(*reading, routings=routings, save_columns=save_columns)
    if output is not None:
        from models.formats.saving import check_instance_output, save_instance

        check_instance_output(Path(output), paths_in(source, lots, routings))
        save_instance(instance, Path(output))
    return instance


def schema(kind: str = "instance") -> dict[str, Any]:
    """The JSON Schema of an "instance" or a "plan"."""
    require_choice("kind", kind, ("instance", "plan"))
    return schema_of(Instance if kind == "instance" else Plan)
