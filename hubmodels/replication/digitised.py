"""A study on curves that were read off its paper's figures: its inputs, and the roles of its claims."""

import re
import shutil
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass
from pathlib import Path

import pandas as pd

from ..errors import InputError
from ..files import load_hub, save_hub
from ..hub import Hub
from .claims import STATEMENT, as_number
from .curves import VALUES, Given, read_given
from .fingerprint import NO_INPUTS
from .scripts import study_script
from .workspace import noted

TOLERANCES = "tolerances.csv"


@dataclass
class Work:
    """What a refit may read and change."""

    folder: Path
    """A copy of the study's inputs, with the curves in its series.csv."""
    hubs: dict[str, Hub]
    """By the names of their files. They are saved afterwards."""
    values: Mapping[str, float]
    """What the reader gave. It is not fitted."""
    claims: Mapping[str, float]


@dataclass(frozen=True)
class Refit:
    """How a study finds what its paper prints nowhere."""

    unprinted: Mapping[str, Sequence[str]]
    """Each such value with the claims to which it is fitted."""
    fit: Callable[[Work], Mapping[str, float]]
    """Puts the given and the fitted values into the work, and returns both."""
    derived_from: Sequence[str] = ()
    """The claims from which values of the hub file were derived."""
    unaffected: str = "(?!)"
    """A pattern for the `implied` numbers that no curve can change, or that repeat a fitted one."""
    ties: str = "(?!)"
    """A pattern for the `fitted` claims that differ between equal optima."""


@dataclass(frozen=True)
class Digitised:
    given: Given
    fitted: Mapping[str, float]
    roles: pd.Series
    tolerances: pd.Series
    """For each claim, the error that reading a plot may cause."""

    def sentences(self) -> list[str]:
        given, count = self.given, len(self.given.curves)
        said = [f"This run has {count} of the paper's {count + len(given.missing)} curves."]
        if given.missing:
            said.append(f"These keep their shipped values: {', '.join(f'`{n}`' for n in given.missing)}.")
            said.append("Those values were fitted to the paper, so the claims keep their roles.")
        else:
            said.append("So the claims that only the shipped series were fitted to are now held out.")
        for words, values in ((f"From `{VALUES}`", given.values), ("Fitted to these curves", self.fitted)):
            if values:
                said.append(f"{words}: {', '.join(f'`{name}` = {v:.4g}' for name, v in values.items())}.")
        return (
            said
            + [f"Note on {note}." for note in given.notes[:12]]
            + [f"There are {len(given.notes) - 12} more such notes."] * (len(given.notes) > 12)
        )


def prepare(data: Path, source: Path, claims: pd.DataFrame, target: Path) -> Digitised:
    """Fill `target` with a study's inputs for the curves in `source`."""
    script = study_script(data, "digitised.py", "digitised")
    refit: Refit = script.REFIT if script else Refit({}, lambda _: {})
    given = read_given(source, data, list(refit.unprinted))
    for file in (
        f for f in data.iterdir() if f.suffix in (".csv", ".yaml", ".json") and f.name not in NO_INPUTS
    ):
        shutil.copyfile(file, target / file.name)
    _with_curves(pd.read_csv(data / "series.csv"), given).to_csv(target / "series.csv", index=False)

    fields = {name: value for name, value in given.values.items() if "." in name}
    hubs = {file: load_hub(target / file) for file in noted(data.name).get("hub_files", ["hub.yaml"])}
    try:
        hubs = {file: hub.replace(fields) for file, hub in hubs.items()}
    except InputError as error:
        raise InputError(f"{VALUES}: {error}") from None
    used = [claim for name, each in refit.unprinted.items() if name not in given.values for claim in each]
    work = Work(target, hubs, given.values, {claim: as_number(claims["reported"][claim]) for claim in used})
    found = refit.fit(work)
    for name, hub in work.hubs.items():
        save_hub(hub, target / name, overwrite=True)

    roles = claims["role"].copy()
    if not given.missing:
        is_number = (claims["reported"] != STATEMENT) & ~claims.index.str.fullmatch(refit.unaffected)
        roles[(roles == "fitted") & claims.index.str.fullmatch(refit.ties)] = "not_unique"
        roles[(roles == "fitted") | ((roles == "implied") & is_number)] = "held_out"
    roles[[*used, *refit.derived_from]] = "fitted"
    fitted = {name: value for name, value in found.items() if name not in given.values}
    return Digitised(given, fitted, roles, tolerances(data, claims))


def _with_curves(series: pd.DataFrame, given: Given) -> pd.DataFrame:
    """Curves such as `load_1` to `load_10` are scenarios. Their mean becomes the forecast `load`."""
    scenarios = {
        column: [
            values for name, values in given.curves.items() if re.fullmatch(rf"{re.escape(column)}_\d+", name)
        ]
        for column in series
    }
    means = {column: sum(rows) / len(rows) for column, rows in scenarios.items() if rows}
    return pd.DataFrame(series.to_dict("series") | given.curves | means)


def tolerances(data: Path, claims: pd.DataFrame) -> pd.Series:
    """A claim gets a `share` of its value `plus` a sum, by the first row of the file that fits it."""
    within, sizes = pd.Series(float("nan"), claims.index), claims["reported"].map(as_number).abs()
    rules = pd.read_csv(data / TOLERANCES).to_dict("records") if (data / TOLERANCES).is_file() else []
    for rule in rules:
        within = within.fillna(
            (rule["share"] * sizes + rule["plus"])[claims.index.str.fullmatch(rule["claims"])]
        )
    return within.fillna(0.0)
