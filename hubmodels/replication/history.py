"""The days from which an ensemble draws: standard profiles and reference weather, or the user's table."""

import io
import re
import warnings
from collections.abc import Collection
from dataclasses import dataclass, field
from functools import cache
from importlib.resources import files
from pathlib import Path

import numpy as np
import pandas as pd
from scipy.signal import lfilter

from ..disk import read_bytes, unicode_text
from ..errors import InputError
from ..hub.limits import MAX_TABLE_BYTES

COLUMNS = ("electricity", "heat", "cooling", "pv", "wind", "price")
SITES = 15
"""One for each of the German Weather Service's test reference years of 2010."""
_YEAR = 2023
_BUILDINGS = ("GHD", "GMK", "GKO", "GPD", "GHA")
"""BDEW's types: commerce, metal and vehicles, offices, paper and printing, and retail."""
_ZONE = r"(?<=:\d\d)(\.\d+)? ?(Z|[+-]\d\d(:?\d\d)?)$"


@cache
def _load_profiles(year: int) -> pd.DataFrame:
    from demandlib import bdew

    quarters = pd.date_range(f"{year}-01-01", f"{year}-12-31 23:45", freq="15min")
    with warnings.catch_warnings(action="ignore"):  # demandlib's own use of pandas
        profiles = {"commerce": bdew.G25(quarters).to_numpy(), "households": bdew.H25(quarters).to_numpy()}
    hourly = pd.DataFrame(profiles, quarters, dtype=float).resample("h").mean()
    return hourly / hourly.mean()


def _weather(site: int, hours: pd.DatetimeIndex) -> pd.DataFrame:
    """The reference year under these dates. 29 February repeats the 28th."""
    file = files("demandlib") / "vdi" / "resources_weather" / f"TRY2010_{site + 1:02}_Jahr.dat"
    top, _, rows = file.read_text(encoding="latin-1").partition("***")
    table = pd.read_csv(io.StringIO(rows), sep=r"\s+", names=top.strip().splitlines()[-1].split())
    day = hours.day_of_year - 1 - (hours.is_leap_year & (hours.day_of_year > 59))
    return table.iloc[24 * day + hours.hour].set_axis(hours)


@cache
def standard_year(site: int, year: int = _YEAR) -> pd.DataFrame:
    """One site's hours. Only their shapes matter. docs/ensembles.md has the recipe."""
    from demandlib import bdew

    loads = _load_profiles(year)
    hours = pd.DatetimeIndex(loads.index)
    weather, commercial = _weather(site, hours), 0.3 + 0.7 * (7 * site % SITES) / (SITES - 1)
    with warnings.catch_warnings(action="ignore"):
        heat = bdew.HeatBuilding(
            hours,
            temperature=weather["t"],
            shlp_type=_BUILDINGS[site % 5],
            wind_class=0,
            annual_heat_demand=1,
        ).get_bdew_profile()
    speed = weather["WG"] * 10 ** (1 / 7)  # from a height of 10 m to 100 m
    sun, wind = (weather["B"] + weather["D"]) / 1000, ((speed**3 - 3**3) / (12**3 - 3**3)).clip(0, 1)

    random = np.random.default_rng([site, year])
    daily, hourly = (lfilter([0.6], [1, -0.8], random.standard_normal(n)) for n in (366, len(hours)))
    scarcity = 0.9 * (loads.mean(axis=1) - 1) - 0.5 * sun - 0.3 * wind
    columns = {
        "electricity": commercial * loads["commerce"] + (1 - commercial) * loads["households"],
        "heat": heat,
        "cooling": 1 + (weather["t"] - 15).clip(lower=0) / 4,
        "pv": sun,
        "wind": wind,
        "price": np.exp(scarcity + 0.1 * daily[hours.day_of_year - 1] + 0.05 * hourly),
    }
    return pd.DataFrame(columns, hours)


@dataclass(frozen=True)
class History:
    """`own` has the user's columns by hour, with NaN in gaps. The other columns come from a standard year."""

    own: pd.DataFrame = field(default_factory=pd.DataFrame)
    name: str = "the default history"

    def days(
        self,
        random: np.random.Generator,
        count: int = 1,
        months: Collection[int] = range(1, 13),
        weekdays: bool = True,
    ) -> pd.DataFrame:
        """`count` successive days without gaps, from a random start and site.

        The price is a share of its median. Every other column is a share of its highest value in the history.
        """
        site, own = int(random.integers(SITES)), self.own
        if own.empty:
            dates = pd.date_range(f"{_YEAR}-01-01", f"{_YEAR}-12-31")
            is_whole = np.ones(len(dates), bool)
        else:
            complete = own.notna().all(axis=1).resample("D").sum()
            dates, is_whole = pd.DatetimeIndex(complete.index), complete.to_numpy() == 24
        wanted = dates.day_of_week < (5 if weekdays else 7)
        dates, fits = dates[wanted], (is_whole & dates.month.isin(months))[wanted]
        starts = np.flatnonzero(pd.Series(fits).rolling(count).sum().to_numpy() == count) - count + 1
        if not len(starts):
            kind, when = "weekday" if weekdays else "day", ", ".join(map(str, months))
            raise InputError(
                f"{self.name} has no run of {count} whole {kind}{'s' * (count > 1)} in the months {when}; "
                "give a longer history, or fill its gaps"
            )
        chosen = dates[(start := random.choice(starts)) : start + count]
        hours = chosen.repeat(24) + pd.to_timedelta(np.tile(np.arange(24), count), unit="h")
        standard = pd.concat([standard_year(site, year) for year in sorted(set(chosen.year))])
        columns = {name: own[name] if name in own else standard[name] for name in COLUMNS}
        shares = {name: column.loc[hours] / _level(column) for name, column in columns.items()}
        return pd.DataFrame(
            {n: share if n == "price" else share.clip(lower=0) for n, share in shares.items()}
        )


def _level(column: pd.Series) -> float:
    return float(column.median() if column.name == "price" else column.max())


def read_history(path: str | Path) -> History:
    """A CSV table with `time` and any of `COLUMNS`. Times count as they are written, whatever their zone."""
    name = f"history_file {Path(path).name}"
    text = unicode_text(read_bytes(Path(path), MAX_TABLE_BYTES)) or ""
    try:
        table = pd.read_csv(io.StringIO(text), dtype=str, skipinitialspace=True)
    except ValueError as error:
        raise InputError(f"{name} is no table ({error}); save it as CSV in UTF-8, with commas") from None
    table = table.rename(columns=lambda header: header.strip().lower())
    for header in table.columns.difference(["time", *COLUMNS]):
        for meant in (
            c for c in ("time", *COLUMNS) if re.fullmatch(rf"{c[:5]}[^;\t]*", header) and c not in table
        ):
            raise InputError(f"{name} has the column '{header}'. Rename it to '{meant}', or remove it")
    given = [column for column in COLUMNS if column in table]
    if "time" not in table or not given or table.empty or table.columns.duplicated().any():
        raise InputError(
            f"{name} needs rows below one column called time and at least one of {', '.join(COLUMNS)}, "
            "with commas between the cells"
        )
    clock = table["time"].str.strip().str.replace(_ZONE, "", regex=True)
    read = table[given].apply(pd.to_numeric, errors="coerce").replace([np.inf, -np.inf], np.nan)
    read["time"] = pd.to_datetime(clock, format="ISO8601", errors="coerce")
    for column in read:
        for row in np.flatnonzero(read[column].isna() & (table[column].notna() | (column == "time")))[:1]:
            remedy = (
                "write it like 2025-03-30 06:00" if column == "time" else "give a number, or empty the cell"
            )
            raise InputError(
                f"{name}, column '{column}', row {row + 2}: '{table[column][row]}' cannot be read; {remedy}"
            )
    if not 1900 <= read["time"].min().year <= read["time"].max().year <= 2200:
        raise InputError(f"{name}, column 'time': correct the dates, which must lie between 1900 and 2200")
    hourly = read.set_index("time").sort_index().resample("h").mean()
    for column in (column for column in given if not _level(hourly[column]) > 0):
        raise InputError(f"{name}, column '{column}' has too few values above 0 to be scaled; remove it")
    return History(hourly, name)
