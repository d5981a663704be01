"""The model of Nezhad et al. (2022) in plain Pyomo, under the paper's numbers and symbols.

The numbers in the equations are those of Table 2. `flow["CHP", "EL", t]` is the paper's flow from the CHP
unit to the electric load. Eq. 38 is `hm.pv_power`, and its result is an input here. By default the errata are
corrected. Each switch restores the printed form. Errata 6 to 10 change no equation.
"""

from collections.abc import Sequence
from typing import Any

import pandas as pd
import pyomo.environ as pyo

from ..numbering import declare, numbered

ROUTES = {
    "CHP": ("EL", "EES", "EHP", "EH", "G"),
    "CHP heat": ("HL", "AC"),
    "Boiler": ("HL", "AC"),
    "EH": ("HL",),
    "EHP": ("HL", "CL"),
    "AC": ("CL",),
    "EES": ("EL", "EHP", "EH", "G"),
    "PV": ("EL", "EES", "EHP", "EH", "G"),
    "G": ("EES", "EH", "EHP", "EL"),
}
LOADS = {"EL": "electric", "HL": "heat", "CL": "cooling"}
M, LIMIT = 1e4, 10
"""The big M, and a bound on alpha. Neither is printed."""


def _add_devices(b: pyo.Block, day: pd.DataFrame, chp_limit: float, heat_pump_as_printed: bool) -> None:
    """Eqs. 8 to 45 for one scenario."""
    T, eq = range(len(day)), numbered(b)
    declare(b, [(a, z, t) for a, ends in ROUTES.items() for z in ends for t in T], "flow")
    declare(b, T, "P_chp H_chp H_boiler H_eh P_ehp H_ehp C_ehp H_ac C_ac E P_ch P_dis P_buy P_sell")
    declare(b, T, "I_chp I_boiler I_eh I_heat I_cool I_ac I_ch I_dis I_buy I_sell", pyo.Binary)
    for t, pv in zip(T, day["pv"].tolist()):
        out_of = {a: sum(b.flow[a, z, t] for z in ends) for a, ends in ROUTES.items()}
        into = {z: _into(b, z, t) for z in ("EH", "EHP", "AC", "EES", "G")}
        eq(8, 125 * b.I_chp[t] <= b.P_chp[t] + b.H_chp[t], b.P_chp[t] + b.H_chp[t] <= chp_limit * b.I_chp[t])
        eq(9, 100 * b.I_chp[t] <= b.P_chp[t], b.P_chp[t] <= 350 * b.I_chp[t])
        eq(10, 25 * b.I_chp[t] <= b.H_chp[t], b.H_chp[t] <= 200 * b.I_chp[t])
        eq(11, b.P_chp[t] == out_of["CHP"])
        eq(12, b.H_chp[t] == out_of["CHP heat"])
        eq(13, b.H_boiler[t] <= 320 * b.I_boiler[t])
        eq(14, b.H_boiler[t] == out_of["Boiler"])
        eq(15, b.H_eh[t] <= 50 * b.I_eh[t])
        eq(16, b.H_eh[t] == into["EH"] * 0.85)
        eq(17, b.H_eh[t] == b.flow["EH", "HL", t])
        eq(18, 10 * b.I_heat[t] <= b.H_ehp[t], b.H_ehp[t] <= 200 * b.I_heat[t])
        eq(19, 10 * b.I_cool[t] <= b.C_ehp[t], b.C_ehp[t] <= 200 * b.I_cool[t])
        eq(20, b.I_heat[t] + b.I_cool[t] <= 1)
        if heat_pump_as_printed:
            eq(21, b.H_ehp[t] == b.P_ehp[t] * 0.9)
            eq(22, b.C_ehp[t] == b.P_ehp[t] * 0.9)
        else:
            eq("21_22", b.P_ehp[t] == b.H_ehp[t] / 0.9 + b.C_ehp[t] / 0.9)
        eq(23, b.P_ehp[t] == into["EHP"])
        eq(24, b.H_ehp[t] == b.flow["EHP", "HL", t])
        eq(25, b.C_ehp[t] == b.flow["EHP", "CL", t])
        eq(26, b.C_ac[t] <= 75 * b.I_ac[t])
        eq(27, b.C_ac[t] == b.H_ac[t] * 0.85)
        eq(28, b.H_ac[t] == into["AC"])
        eq(29, b.C_ac[t] == b.flow["AC", "CL", t])
        eq(30, (50, b.E[t], 300))
        eq(31, b.E[t] == (b.E[t - 1] if t else 200) + b.P_ch[t] * 0.95 - b.P_dis[t] / 0.95)
        eq(32, b.P_ch[t] <= 10 * b.I_ch[t])
        eq(33, b.P_dis[t] <= 10 * b.I_dis[t])
        eq(34, b.I_ch[t] + b.I_dis[t] <= 1)
        eq(36, b.P_ch[t] == into["EES"])
        eq(37, b.P_dis[t] == out_of["EES"])
        eq(39, out_of["PV"] <= 30)
        eq(40, out_of["PV"] == pv)
        eq(41, b.P_sell[t] == into["G"])
        eq(42, b.P_buy[t] == out_of["G"])
        eq(43, b.P_sell[t] <= 300 * b.I_sell[t])
        eq(44, b.P_buy[t] <= 300 * b.I_buy[t])
        eq(45, b.I_sell[t] + b.I_buy[t] <= 1)
    eq(35, b.E[T[-1]] == 200)


def _into(b: pyo.Block, end: str, t: int) -> Any:
    return sum(b.flow[start, end, t] for start, ends in ROUTES.items() if end in ends)


def build(
    days: Sequence[pd.DataFrame],
    *,
    epsilon: float | None = None,
    critical_cost: float | None = None,
    chp_limit: float = 550.0,  # not printed; at 550 eq. 8 never binds
    cost_factor: float = 1.0,  # erratum 1: we compare the printed costs with ten times the expected one
    heat_pump_as_printed: bool = False,  # erratum 2
    one_sided_balances: bool = False,  # erratum 3
    risk_per: str = "cell",  # erratum 4: "scenario" is eq. 4
    printed_slips: bool = False,  # erratum 5
) -> pyo.ConcreteModel:
    """Case A. With `epsilon` it is the chance constraint, and with a `critical_cost` the IGDT model.

    Each of the equally likely `days` has the columns electric, heat, cooling, pv, buy, sell and gas.
    """
    S, T, m = range(len(days)), range(len(days[0])), pyo.ConcreteModel()
    m.s, m.alpha = pyo.Block(S), pyo.Var(bounds=(-1, LIMIT))
    declare(m, [(d, s, t) for d in LOADS for s in S for t in T], "LS")
    declare(m, [(d, s, t) for d in LOADS for s in S for t in T], "z", pyo.Binary)
    eq, costs = numbered(m), list[Any]()
    for s in S:
        b, x = m.s[s], days[s].to_dict("list")
        _add_devices(b, days[s], chp_limit, heat_pump_as_printed)
        for t in T:
            f_chp = (b.P_chp[t] / 0.40 + b.H_chp[t] / 0.45) * x["gas"][t]  # eq. 6
            f_boiler = b.H_boiler[t] / 0.60 * x["gas"][t]  # eq. 7
            trade = b.P_buy[t] * x["buy"][t] - b.P_sell[t] * x["sell"][t]
            costs.append(trade + f_chp + f_boiler + 1.0 * sum(m.LS[d, s, t] for d in LOADS))  # price assumed

            for i, (d, name) in enumerate(LOADS.items()):
                supply, load, shed, z = _into(b, d, t), x[name][t], m.LS[d, s, t], m.z[d, s, t]
                if epsilon is None and (critical_cost is None or printed_slips):
                    eq(46 + i, supply == load - shed)
                if printed_slips and d == "HL":  # the heat pump stands twice, and the heater not at all
                    supply = supply + b.flow["EHP", d, t] - b.flow["EH", d, t]
                if critical_cost is not None:
                    eq(68 + i, supply == (1 + m.alpha) * load)
                elif epsilon is not None:  # these stand for eqs. 49-51
                    excess = supply + shed - (1 + m.alpha) * load
                    eq(52 + i, excess <= M * z if one_sided_balances else excess == 0)
                    eq(55 + i, shed <= M * z)

    expected = cost_factor * sum(costs) / len(S)
    if epsilon is None and critical_cost is None:
        m.eq5 = pyo.Objective(expr=expected)
        return m
    if critical_cost is not None:  # eqs. 61 to 65 state this method in general
        eq(67, expected <= critical_cost)
    elif risk_per == "cell":
        for i, d in enumerate(LOADS):
            eq(58 + i, sum(m.z[d, s, t] for s in S for t in T) <= (epsilon or 0) * len(S) * len(T))
    else:
        declare(m, S, "z_scenario", pyo.Binary)
        eq(4, *(z <= m.z_scenario[s] for (_, s, _), z in m.z.items()))
        eq(4, sum(m.z_scenario.values()) / len(S) <= (epsilon or 0))
    m.eq66 = pyo.Objective(expr=m.alpha, sense=pyo.maximize)
    return m
