"""Instances and plans as JSON."""

import json
import re
from collections.abc import Mapping
from pathlib import Path
from typing import Any

from models import limits
from models.errors import InputError, located, shown
from models.fields import Format, Record
from models.formats.validation import validated
from models.instance import Instance
from models.plan import Plan


class _Header(Record):
    format: Format


def _without_duplicates(pairs: list[tuple[str, Any]]) -> dict[str, Any]:
    found: dict[str, Any] = {}
    for key, value in pairs:
        if key in found:
            raise InputError(
                f"duplicate key {shown(key)}, set to {shown(found[key])} and {shown(value)}. Keep one."
            )
        found[key] = value
    return found


def _check_depth(document: object) -> None:
    level = [document]
    for _ in range(limits.NESTING):
        children = (item.values() if isinstance(item, dict) else item for item in level)
        level = [child for group in children for child in group if isinstance(child, dict | list)]  # type: ignore[attr-defined]
    if level:
        raise RecursionError


def _syntax_advice(text: str, at: int) -> str:
    before, after = text[:at].rstrip(), text[at:]
    if after.startswith("```"):
        return "Remove the ``` lines around the JSON."
    if after.startswith(("//", "/*", "#")):
        return "JSON has no comments. Remove this one."
    if (before.endswith(",") and after.startswith(("}", "]"))) or re.match(r",\s*[}\]]", after):
        return "Remove the comma before the closing bracket."
    return "Check the commas, quotes and brackets there."


def parse_json(text: str, path: Path) -> dict[str, Any]:
    with located(path):
        if not text.strip():
            raise InputError("the file is empty.")
        try:
            document = json.loads(text, object_pairs_hook=_without_duplicates)
            if not isinstance(document, dict):
                raise InputError(f"the file holds {shown(document)}. It must hold one object, in {{ }}.")
            _check_depth(document)
        except json.JSONDecodeError as error:
            near = shown(text[error.pos : error.pos + 20])
            raise InputError(
                f"line {error.lineno}, column {error.colno}: not valid JSON at {near} ({error.msg}). "
                f"{_syntax_advice(text, error.pos)}"
            ) from None
        except RecursionError:
            raise InputError(
                f"brackets are nested more than {limits.NESTING} deep, which is the limit."
            ) from None
        except InputError:
            raise
        except ValueError:
            raise InputError("a number has thousands of digits. Write an ordinary number.") from None
        return document


def instance_from(document: Mapping[str, Any]) -> Instance:
    for key in ("remaining", "instance") if "machines" not in document else ():
        if isinstance(document.get(key), Mapping):
            return instance_from(document[key])
    if "machines" not in document and ("sequence" in document or "plan" in document):
        raise InputError("this is a plan or a result, not an instance. Give the instance first.")
    return validated(Instance, {key: value for key, value in document.items() if key != "$schema"})


def plan_from(document: Mapping[str, Any]) -> Plan:
    """The plan in a plan file, or in any result that has one."""
    if "plan" not in document:
        if "lots" in document:
            raise InputError("this is an instance, not a plan. Give a plan file or a saved result.")
        return validated(Plan, document)
    version = validated(_Header, {"format": document.get("format", limits.FORMAT)}).format
    plan = document["plan"]
    with located("plan"):
        return validated(Plan, {"format": version, **plan} if isinstance(plan, Mapping) else plan)


def schema_of(record: type[Instance | Plan]) -> dict[str, Any]:
    document = record.model_json_schema(by_alias=True)
    if record is Instance:
        document["properties"]["$schema"] = {"type": "string"}
    return {"$schema": "https://json-schema.org/draft/2020-12/schema", **document}
