"""Loading and saving instances and plans, in every format."""

import os
from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Any

from models.errors import InputError, located, require_choice, warn
from models.formats.flow_shop import read_flow_shop
from models.formats.json_files import instance_from, parse_json, plan_from
from models.formats.output import PathLike, check_output, json_text, make_folder, write_text
from models.formats.tables.files import is_workbook, read_sheets, read_workbook, write_csv, write_workbook
from models.formats.tables.instance import TABLES, grids_of, read_tables, sort_sheets, table_kind, with_lots
from models.formats.text import decode, read_bytes, read_text
from models.instance import Instance
from models.plan import Plan, to_candidate

InstanceSource = Instance | Mapping[str, Any] | PathLike | Sequence[PathLike]
# A plan, its JSON, a file, or any result that has a `plan`.
PlanSource = Any

_TABLE_SUFFIXES = (".csv", ".tsv")


def paths_in(*sources: object) -> list[Path]:
    """Those of the sources that are files or folders, which no output may replace."""
    items = (
        item for source in sources for item in (source if isinstance(source, list | tuple) else [source])
    )
    return [Path(item) for item in items if isinstance(item, str | os.PathLike)]


def load_instance(
    source: InstanceSource,
    *,
    lots: PathLike | None = None,
    encoding: str | None = None,
    index: int | None = None,
) -> Instance:
    """Read and validate an instance.

    Parameters
    ----------
    source
        A JSON file, an .xlsx workbook, a folder or list of CSV files, a classic flow-shop file, or the
        JSON as a dict.
    lots
        A CSV file or workbook whose lots replace the instance's.
    encoding
        The encoding of text files that do not mark their own. By default UTF-8.
    index
        Which problem of a flow-shop file, counting from 1.

    Raises
    ------
    InputError
        With the file, the field, the value and the fix.
    """
    if isinstance(source, Instance):
        instance = source
    elif isinstance(source, Mapping):
        instance = instance_from(source)
    else:
        instance = _read(paths_in(source), encoding, index)
    return instance if lots is None else _swap_lots(instance, Path(lots), encoding)


def _read(paths: list[Path], encoding: str | None, index: int | None) -> Instance:
    if not paths:
        raise InputError("no instance was given. Give an Instance, a dict or a path.")
    path, origin = paths[0], ", ".join(map(str, paths))
    if len(paths) == 1 and os.path.isdir(path):  # noqa: PTH112 (Path.is_dir raises on a name that is too long)
        paths = sorted(
            file
            for file in path.iterdir()
            if file.suffix.lower() in _TABLE_SUFFIXES and file.name[0] not in ".~"
        )
        sheets = [sheet for file in paths for sheet in read_sheets(file, encoding)]
    elif len(paths) > 1 or path.suffix.lower() in _TABLE_SUFFIXES:
        sheets = [sheet for file in paths for sheet in read_sheets(file, encoding)]
    elif is_workbook(data := read_bytes(path)) or path.suffix.lower() == ".xlsx":
        sheets = read_workbook(data, path)
    else:
        text = decode(data, path, encoding)
        if path.suffix.lower() != ".json" and not text.lstrip().startswith(("{", "[")):
            return read_flow_shop(text, path, index)
        _refuse_index(origin, index)
        document = parse_json(text, path)
        with located(path):
            return instance_from(document)
    _refuse_index(origin, index)
    return read_tables(sort_sheets(sheets), origin)


def _refuse_index(origin: str, index: int | None) -> None:
    if index not in (None, 1):
        raise InputError(
            f"{origin}: there is no problem {index}, as it holds one instance. Leave out --index."
        )


def _swap_lots(instance: Instance, path: Path, encoding: str | None) -> Instance:
    if path.suffix.lower() == ".json":
        document = parse_json(read_text(path, encoding), path)
        with located(path):
            swapped = instance_from(instance.to_dict() | {"lots": document.get("lots", [])})
    else:
        sheets = [sheet for sheet in read_sheets(path, encoding) if sheet.rows]
        if len(sheets) > 1:
            sheets = list(sort_sheets([sheet for sheet in sheets if table_kind(sheet) == "lots"]).values())
        if not sheets:
            raise InputError(
                f"{path}: no table of lots was found. It needs name, quantity and a time per machine."
            )
        swapped = with_lots(instance, sheets[0])
    objective = instance.objective
    if swapped.lots != instance.lots and (objective.reference_makespan, objective.reference_cost) != (
        None,
        None,
    ):
        warn(f"{path}: the instance's references stay as given. Remove them to have new ones estimated.")
    return swapped


def load_document(path: PathLike, encoding: str | None = None) -> dict[str, Any]:
    return parse_json(read_text(Path(path), encoding), Path(path))


def load_plan(source: PlanSource, instance: Instance | None = None, *, encoding: str | None = None) -> Plan:
    """Read a plan from a plan file, a result file, a dict or a result.

    Where `instance` is given, a plan that does not fit it is refused.
    """
    is_file = isinstance(source, str | os.PathLike)
    content = load_document(source, encoding) if is_file else getattr(source, "plan", source)
    with located(source if is_file else "plan"):
        if not isinstance(content, Plan | Mapping):
            raise InputError("this is not a plan. Give a Plan, a result, a dict or a path.")
        plan = content if isinstance(content, Plan) else plan_from(content)
        if instance is not None:
            to_candidate(instance, plan)
    return plan


def saved_result(source: PlanSource, encoding: str | None = None) -> Mapping[str, Any]:
    """The JSON of whatever a plan came in."""
    if isinstance(source, str | os.PathLike):
        return load_document(source, encoding)
    return source if isinstance(source, Mapping) else source.to_dict() if hasattr(source, "to_dict") else {}


def convert(
    source: InstanceSource,
    output: PathLike | None = None,
    *,
    lots: PathLike | None = None,
    encoding: str | None = None,
    index: int | None = None,
) -> Instance:
    """Read an instance in any format, and save it in another.

    Parameters
    ----------
    source, lots, encoding, index
        As for `load_instance`.
    output
        A .json file, an .xlsx workbook, or a folder for CSV files. None saves nothing.
    """
    instance = load_instance(source, lots=lots, encoding=encoding, index=index)
    if output is not None:
        save_instance(instance, Path(output), paths_in(source, lots))
    return instance


def save_instance(instance: Instance, output: Path, inputs: Sequence[Path]) -> None:
    if output.suffix.lower() in (*_TABLE_SUFFIXES, ".xls", ".ods"):
        raise InputError(f"{output}: an instance is saved as .json, as .xlsx, or as a folder of CSV files.")
    if not output.is_dir() and (output.suffix or output.exists()):
        check_output(output, inputs)
        if output.suffix.lower() == ".xlsx":
            write_workbook(output, grids_of(instance))
        else:
            write_text(output, json_text(instance.to_dict()))
        return
    make_folder(output)
    for table in TABLES:
        check_output(output / f"{table}.csv", inputs)
    for table, grid in grids_of(instance).items():
        write_csv(output / f"{table}.csv", grid)


def schema(kind: str = "instance") -> dict[str, Any]:
    """The JSON Schema of an "instance" or a "plan"."""
    require_choice("kind", kind, ("instance", "plan"))
    model = Instance if kind == "instance" else Plan
    document = model.model_json_schema(by_alias=True)
    if kind == "instance":
        document["properties"]["$schema"] = {"type": "string"}
    return {"$schema": "https://json-schema.org/draft/2020-12/schema", **document}
