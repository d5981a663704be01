"""What the hub buys without the programme. The contract's baseline is taken from that."""

import numpy as np
import pyomo.environ as pyo

import hubmodels as hm
from hubmodels.hub.series import Array

_TOKEN = 1e-3
"""Dollars per p.u. hour. It chooses among schedules of equal cost."""


def without_programme(hub: hm.Hub) -> hm.Schedule:
    """The least-cost day with the tariff only. Of equal schedules, it buys most in the called hours."""
    called = np.flatnonzero(hub.series("grid.incentive.called").to_numpy() == 1).tolist()
    m = pyo.ConcreteModel()
    m.day = pyo.Block()
    hm.build_hub(m.day, hub.replace({"grid.incentive": None}))
    m.total = pyo.Objective(expr=m.day.cost - _TOKEN * sum(m.day.part["grid"].buy[t] for t in called))
    if (status := hm.solve_pyomo(m, hm.SolverOptions(gap=1e-7)).status) != "optimal":
        raise hm.SolverError(f"the day without the programme is {status}; raise time_limit")
    return hm.schedule_of(m.day)


def expected_purchase(hub: hm.Hub) -> Array:
    """What the forecast day buys in the called hours without the programme, and at least the contract level.

    The called hours have one price, so only their sum is unique. It is shared in proportion to the load.
    """
    called = hub.series("grid.incentive.called").to_numpy() == 1
    load, bought = hub.series("electric_load.profile").to_numpy(), without_programme(hub)["grid.buy"]
    level = hub.series("grid.incentive.contract_level").to_numpy()
    return np.maximum(load * bought[called].sum() / load[called].sum(), level)
