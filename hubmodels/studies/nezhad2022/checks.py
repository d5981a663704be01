"""What can be checked without the paper's hourly inputs."""

import pandas as pd

import hubmodels as hm
from hubmodels.replication.study import Study

from ..checking import Check, Paper, optimum
from ..common import part, series_of
from . import as_printed
from .inputs import FILES

_COLUMNS = {f"{load}_load.profile": load for load in as_printed.LOADS.values()}
_COLUMNS |= {"pv.available": "pv", "grid.buy_price": "buy", "grid.sell_price": "sell", "gas.buy_price": "gas"}


def days_of(hub: hm.Hub, scenarios: hm.Scenarios) -> list[pd.DataFrame]:
    """The scenarios as `as_printed` takes them."""
    return [series_of(day, _COLUMNS) for day in scenarios.hubs(hub)]


def optima(study: Study) -> dict[str, tuple[float, float]]:
    found = {}
    for season, file in FILES.items():
        hub = study.read_hub(file)
        limit = max(sum(corner.values()) for corner in part(hub, "chp").region)
        printed = as_printed.build([series_of(hub, _COLUMNS)], chp_limit=limit)
        found[f"The {season} forecast"] = optimum(printed), optimum(hub)
    return found


def summer_range(paper: Paper) -> tuple[float, float]:
    """The joint summer index, if the chiller is full in the cell that limits the electric demand.

    There, with S = 660 + PV + 75/0.9, the electric index a gives (1 + a) E + C/0.9 = S. The joint index gives
    (1 + alpha) (E + C/0.9) = S. The cooling C lies between 75 kW and its peak, and PV between 0 and 30 kW.
    """
    a = paper("summer electric index")

    def joint(cooling: float, pv: float) -> float:
        supply = 660 + pv + 75 / 0.9
        return (1 + a) * supply / (supply + a * cooling / 0.9) - 1

    return joint(275 / (1 + paper("summer cooling index")), 0), joint(75, 30)


def among_printed_numbers(paper: Paper) -> list[Check]:
    def peak(demand: str, capacity: float) -> float:
        """The highest peak that Fig. 15 allows, given all that Table 2 can supply."""
        return capacity / (1 + paper(f"{demand} index"))

    full_power = 24 * (300 * 0.024 + (350 / 0.4 + 200 / 0.45 + 320 / 0.6) * 0.0085)
    return [
        Check("Summer index at no risk, from Fig. 15", paper("summer index at 0"), *summer_range(paper)),
        Check("Summer cooling peak is above the chiller's limit, kW", peak("summer cooling", 275), least=75),
        Check("Winter cooling peak is within the chiller's limit, kW", peak("winter cooling", 275), most=75),
        Check("Winter electric peak is within the transformer's, kW", peak("winter electric", 690), most=300),
        Check("Winter heat peak is within the boiler's limit, kW", peak("winter heat", 770), most=320),
        Check(
            "Winter cost of a day that sheds nothing (erratum 1), $", paper("winter cost"), most=full_power
        ),
    ]
