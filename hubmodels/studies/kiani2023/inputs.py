"""The two scenarios, the uncertain inputs, and the readings of the paper that we do not follow."""

from collections.abc import Callable, Mapping
from typing import Any

import numpy as np
import pandas as pd
import pyomo.environ as pyo

import hubmodels as hm
from hubmodels.replication.study import Study

from ..common import of_kind

PRICES = {"grid.buy_price": "power", "gas.buy_price": "gas"}
KWH_PER_M3 = 11
"""Of gas. Assumed."""


def _free_chiller_heat(hub: hm.Hub) -> hm.Hub:
    chiller = of_kind(hub, hm.Converter).get("chiller")
    most = chiller.limits.get("cooling", (0, None))[1] if chiller else None
    return hub if most is None else hub.replace({"chiller": hm.Renewable(carrier="cooling", available=most)})


def _swap_emission_factors(hub: hm.Hub) -> hm.Hub:
    markets, pairs = of_kind(hub, hm.Market), (("grid", "gas"), ("gas", "grid"))
    if not {"grid", "gas"} <= markets.keys():
        return hub
    return hub.replace({f"{name}.emission_factor": markets[other].emission_factor for name, other in pairs})


def _gas_factor_per_m3(hub: hm.Hub) -> hm.Hub:
    gas = of_kind(hub, hm.Market).get("gas")
    return hub.scale({"gas.emission_factor": 1 / KWH_PER_M3}) if gas and gas.emission_factor else hub


def _heat_pump_limit_on_output(hub: hm.Hub) -> hm.Hub:
    pump = of_kind(hub, hm.Converter).get("heat_pump")
    if not pump or pump.input not in pump.limits:
        return hub
    return hub.replace({"heat_pump.limits": dict.fromkeys(pump.outputs, pump.limits[pump.input])})


def chiller_on_gas_heat(hub: hm.Hub) -> hm.Hub:
    """The other repair of eq. 27: only the heat of units that burn gas may drive the chiller."""
    units = of_kind(hub, hm.Converter)
    if "chiller" not in units:
        return hub
    shares = {
        name: np.broadcast_to(unit.outputs["heat"], hub.steps).tolist()
        for name, unit in units.items()
        if unit.input == "gas" and "heat" in unit.outputs and unit.split == "fixed"
    }

    def gas_heat(b: pyo.Block) -> None:
        @b.Constraint(b.steps)
        def chiller_heat(b: pyo.Block, t: int) -> Any:
            return b.part["chiller"].input[t] <= sum(s[t] * b.part[n].input[t] for n, s in shares.items())

    return hub.with_rule(gas_heat)


READINGS: dict[str, Callable[[hm.Hub], hm.Hub]] = {
    "free_chiller_heat": _free_chiller_heat,
    "swap_emission_factors": _swap_emission_factors,
    "gas_factor_per_m3": _gas_factor_per_m3,
    "heat_pump_limit_on_output": _heat_pump_limit_on_output,
    "chiller_on_gas_heat": chiller_on_gas_heat,
}
"""By the parameter that switches each on. A reading of a component that the hub lacks changes nothing."""


def with_readings(hub: hm.Hub, parameters: Mapping[str, Any]) -> hm.Hub:
    """The hub under every reading that the parameters switch on."""
    for switch, reading in READINGS.items():
        hub = reading(hub) if parameters.get(switch) else hub
    return hub


def scenarios(hub: hm.Hub) -> dict[str, hm.Hub]:
    """S1 has no store, and S2 is the whole hub."""
    return {"S1": hub.drop(*of_kind(hub, hm.Storage)), "S2": hub}


def read_shares(
    study: Study, prices: float | None, quantities: float | None, hub: hm.Hub | None = None
) -> pd.Series:
    """Each input's standard deviation as a share of its forecast. None keeps those of deviations.csv.

    The inputs of components that `hub` lacks are left out.
    """
    file = study.inputs / "deviations.csv"
    table = pd.read_csv(file)
    if list(table.columns) != ["input", "deviation"] or table["deviation"].dtype.kind not in "if":
        raise hm.InputError(f"{file}: give the columns input and deviation, with a number for each input")
    shares = table.set_index("input")["deviation"].astype(float)
    is_price = shares.index.str.endswith("_price")
    if prices is not None:
        shares[is_price] = prices
    if quantities is not None:
        shares[~is_price] = quantities
    return shares[[name for name in shares.index if not hub or name.split(".")[0] in hub.components]]
