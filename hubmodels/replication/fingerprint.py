"""Notices edits to a notebook's input files. Comments, line ends and the order of keys do not count."""

import csv
import hashlib
import io
import json
from collections.abc import Mapping
from pathlib import Path
from typing import Any

from ..disk import unicode_text
from ..errors import InputError
from ..files.yaml_file import YamlFile
from .changes import CONSISTENT
from .workspace import files_in

NO_INPUTS = (
    "claims.csv",
    "scorecard.csv",
    "spread.csv",
    "conclusions.csv",
    "misses.csv",
    "parameters.json",
    "ensemble.csv",
    "ensemble_measured.csv",
    "curves.csv",
    "tolerances.csv",
    "rehearsal.csv",
    "refitted.csv",
)
"""The files of a data folder that hold results, or that tell how to judge them."""
Fingerprint = Mapping[str, Mapping[str, str] | str]
"""A digest for each file. A hub file has one for each component and each setting."""


def _digest(content: Any) -> str:
    return hashlib.sha256(json.dumps(content, sort_keys=True, default=str).encode()).hexdigest()[:12]


def _value(item: Any) -> Any:
    """100, 100.0 and a spreadsheet's 100.00 are one number."""
    if isinstance(item, dict):
        return {key: _value(inner) for key, inner in item.items()}
    if isinstance(item, list):
        return [_value(inner) for inner in item]
    try:
        return float(item)
    except (TypeError, ValueError):
        return item


def _of_file(file: Path) -> dict[str, str] | str:
    data = file.read_bytes()
    try:
        if file.suffix in (".yaml", ".json"):
            content = _value(YamlFile(file, set()).content)
            if isinstance(content, dict) and isinstance(content.get("components"), dict):
                parts = content.pop("components")
                return {key: _digest(value) for key, value in (content | parts).items()}
            return _digest(content)
        if file.suffix == ".csv" and (text := unicode_text(data)):
            return _digest(_value([row for row in csv.reader(io.StringIO(text, newline="")) if row]))
    except (InputError, csv.Error):
        pass  # whoever reads the file words its fault
    return _digest(data.hex())


def fingerprint(data: Path) -> dict[str, dict[str, str] | str]:
    """Of all the inputs in a data folder."""
    files = (f for f in files_in(data) if f.name not in NO_INPUTS and f.suffix not in (".md", ".py"))
    return {file.relative_to(data).as_posix(): _of_file(file) for file in files}


def edits(data: Path, recorded: Fingerprint, consistent: bool = False) -> dict[str, list[str]]:
    """The edited files of one set of inputs, each with its edited components and settings if it is a hub."""
    found: dict[str, list[str]] = {}
    for name, before in recorded.items():
        if name.startswith(f"{CONSISTENT}/") == consistent:
            now = _of_file(data / name) if (data / name).is_file() else ""
            if now != before:
                old, new = (each if isinstance(each, Mapping) else {} for each in (before, now))
                found[Path(name).name] = [key for key in {**old, **new} if old.get(key) != new.get(key)]
    return found
