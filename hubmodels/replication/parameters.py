"""Which values a notebook's parameters may have. Papermill checks neither names, types nor ranges."""

import math
import operator
import re
import reprlib
from collections.abc import Mapping, Sequence
from numbers import Real
from typing import Any

from ..errors import InputError, suggest
from .workspace import plain

FIGURE_FORMATS = ("png", "pdf", "svg")
Rule = Mapping[str, Any]
"""Keywords of JSON Schema. For a list, all but `minItems` and `uniqueItems` apply to each item."""

COMMON_RULES: dict[str, Rule] = {
    "figure_format": {"enum": list(FIGURE_FORMATS)},
    "time_limit": {"type": "number", "exclusiveMinimum": 0},
}
_BOUNDS = {
    "minimum": (operator.ge, "at least"),
    "exclusiveMinimum": (operator.gt, "above"),
    "maximum": (operator.le, "at most"),
    "exclusiveMaximum": (operator.lt, "below"),
    "multipleOf": (lambda value, step: value % step == 0, "a multiple of"),
}


def _fits(value: Any, rule: Rule) -> bool:
    if "enum" in rule:
        return value in rule["enum"]
    if rule.get("type") not in ("number", "integer"):
        return True
    if isinstance(value, bool) or not isinstance(value, int if rule["type"] == "integer" else Real):
        return False
    return math.isfinite(value) and all(
        holds(value, rule[k]) for k, (holds, _) in _BOUNDS.items() if k in rule
    )


def _wanted(rule: Rule) -> str:
    if "enum" in rule:
        return " or ".join(map(repr, rule["enum"]))
    bounds = " and ".join(f"{words} {rule[key]:g}" for key, (_, words) in _BOUNDS.items() if key in rule)
    return ("a whole number" if rule["type"] == "integer" else "a number") + f" that is {bounds}" * bool(
        bounds
    )


def check_rule(notebook: str, key: str, value: Any, default: Any, rule: Rule) -> None:
    """Refuse a value that the parameter's rule does not allow. None is allowed where it is the default."""
    if value is None and default is None:
        return
    is_list = isinstance(default, list) and isinstance(value, list)
    if is_list and len(value) < rule.get("minItems", 0):
        raise InputError(f"{notebook}: {key} is {value}; list at least {rule['minItems']}")
    if is_list and rule.get("uniqueItems") and any(value.count(item) > 1 for item in value):
        raise InputError(f"{notebook}: {key} is {reprlib.repr(value)}; list each value once")
    for item in value if is_list else [value]:
        if not _fits(item, rule):
            raise InputError(
                f"{notebook}: {'each of ' * is_list}{key} must be {_wanted(rule)}"
                f"{', or None' * (default is None)}, not {reprlib.repr(item)}"
            )


def _kind(value: Any) -> str:
    kinds = {bool: "True or False", Real: "a number", str: "text", list: "a list", dict: "a dict"}
    return next((words for kind, words in kinds.items() if isinstance(value, kind)), "")


def check_given(
    notebook: str, given: Mapping[str, Any], usual: Mapping[str, Any], rules: Mapping[str, Rule]
) -> None:
    """Check the parameters that a running notebook has, whether they came from its cell or from papermill."""
    for key in (key for key in usual if key in given):
        value, default = plain(given[key]), usual[key]
        is_switch = isinstance(default, bool) and value in (0, 1)
        is_no_file = value is None and key.endswith(("_file", "digitised_dir"))
        if default is not None and _kind(value) != _kind(default) and not (is_switch or is_no_file):
            advice = f' With papermill, write -y "{key}: {value}".' * isinstance(value, str)
            raise InputError(
                f"{notebook}: {key} must be {_kind(default)}, like its default {default!r}, "
                f"not {reprlib.repr(value)}.{advice}"
            )
        check_rule(notebook, key, value, default, rules.get(key, {}))


def check_injected(notebook: str, cells: Sequence[str]) -> None:
    """Refuse a name that papermill has set and that no cell before it has. `cells` are those run so far."""
    known: list[str] = []
    for cell in cells:
        names = re.findall(r"^(\w+) *(?::[^=\n]+)?=(?!=)", cell, re.MULTILINE)
        if known and cell.startswith("# Parameters\n"):
            for key in (key for key in names if key not in known):
                raise InputError(f"{notebook}: there is no parameter '{key}'. {suggest(key, known)}")
        known += names
