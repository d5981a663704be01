"""Table II, and what the other readings of the paper do to the cost."""

import pandas as pd

import hubmodels as hm
from hubmodels.replication.study import Study

from ..common import counted, fields_table, flow, of_kind, rounded
from .claims import by_term
from .inputs import READINGS


def stores(hub: hm.Hub) -> pd.DataFrame:
    """The stores of Table II."""
    fields = ["capacity", "initial", "max_charge", "max_discharge"]
    fields += ["charge_efficiency", "discharge_efficiency", "loss_per_hour"]
    return fields_table(of_kind(hub, hm.Storage), fields)


def emission_factors(hub: hm.Hub) -> str:
    """The last entries of Table II."""
    factors = fields_table(of_kind(hub, hm.Market), ["emission_factor"]).iloc[0]
    each = (f"{factor or 0} for `{name}`" for name, factor in factors.items())
    return f"Each kWh that is bought emits this many kg of CO₂: {' and '.join(each)}."


def chiller_finding(name: str, schedule: hm.Schedule) -> str:
    """How often the chiller takes more heat than the other sources give, so that the heat pump feeds it."""
    others = sum(flow(schedule, n) for n in ("chp.output_heat", "boiler.output_heat", "heat_store.discharge"))
    hours = schedule.hub.step_hours * (flow(schedule, "chiller.input") > others + 1e-3).sum()
    return f"In {name}, heat from the heat pump drives the chiller in {counted(hours, 'hour')}."


def effects_of_readings(hub: hm.Hub, options: hm.SolverOptions) -> pd.DataFrame:
    """How far each other reading moves the deterministic costs. NaN if it leaves no schedule."""

    def costs(case: hm.Hub) -> pd.Series:
        try:
            return by_term(Study.proven(hm.solve(case, options)).step_costs).sum()
        except hm.InfeasibleError:
            return pd.Series(dtype=float)

    ours = costs(hub)
    return rounded(pd.DataFrame({name: costs(reading(hub)) - ours for name, reading in READINGS.items()}).T)
