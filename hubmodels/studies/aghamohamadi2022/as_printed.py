"""The model of Aghamohamadi et al. (2022) in plain Pyomo, under the paper's numbers and symbols.

The limits are those of Tables II and III. The efficiencies and losses stand in Fig. 5, so ours are assumed.
By default the errata are corrected. Each switch restores the printed form. Erratum 3 is about the search of
eqs. 9 to 11, which the notebook writes out.
"""

from collections.abc import Mapping

import numpy as np
import pandas as pd
import pyomo.environ as pyo

from hubmodels.hub.series import Array

from ..numbering import declare, numbered

P_UP = {"electricity": 5, "gas": 5, "heat": 3}
CONVERTERS = {  # the input (v), the largest input, and the efficiency for each load (eta)
    "transformer": ("electricity", 5, {"electric": 0.98}),
    "chp": ("gas", 3, {"electric": 0.35, "heat": 0.45}),
    "furnace": ("gas", 3, {"heat": 0.9}),
    "exchanger": ("heat", 3, {"heat": 0.9}),
}
STORES = {"electric": (0.1, 4.0, 3.5), "heat": (0.5, 3.0, 2.5)}
"""By the load that it serves (S): the lowest and the highest level, and the largest rate."""
ETA, LOSS, Q_LO = 0.9, 0.01, 0.1
CL, A, A_EX, PEN = 2.0, 12.0, 2.45, 5.45


def build(
    series: pd.DataFrame,
    *,
    start_cost: float = 0.0,  # SUC, which is not printed. Every unit is off before the first hour.
    efficiency_twice: bool = False,  # erratum 1
    printed_start_cost: bool = False,  # erratum 6
) -> pyo.ConcreteModel:
    """Eq. 2, which holds eq. 1. `series` has the columns of series.csv and of tariffs.csv."""
    x, T = series.to_dict("list"), range(len(series))
    called = [t for t in T if x["called"][t]]
    m = pyo.ConcreteModel()
    units, stores = [(i, t) for i in CONVERTERS for t in T], [(k, t) for k in STORES for t in T]
    declare(m, units, "U", pyo.Binary)  # eq. 2q
    declare(m, stores, "x_chg x_dis", pyo.Binary)
    declare(m, called, "lambda_plus lambda_minus", pyo.Binary)
    declare(m, units, "C_SU", pyo.Reals if printed_start_cost else pyo.NonNegativeReals)  # eq. 2r
    declare(m, units, "P_unit")
    declare(m, [(f, t) for f in P_UP for t in T], "P")
    declare(m, called, "P_plus P_minus")
    declare(m, stores, "E Q_chg Q_dis")
    declare(m, list(STORES), "E_0")  # not printed, so it is free
    eq = numbered(m)

    for t in called:  # the programme is for electricity, in the called hours
        eq("2d", m.lambda_plus[t] + m.lambda_minus[t] <= 1)
        eq("2f", m.P_minus[t] + m.P_plus[t] == m.P["electricity", t])
        eq("2g", CL * m.lambda_plus[t] <= m.P_plus[t], m.P_plus[t] <= P_UP["electricity"] * m.lambda_plus[t])
        eq("2h", m.P_minus[t] <= CL * m.lambda_minus[t])

    for t in T:
        for i, (_, most, _) in CONVERTERS.items():
            if t == 0 or printed_start_cost:
                eq("2b", m.C_SU[i, t] >= start_cost * m.U[i, 0])
            if t > 0:
                eq("2c", m.C_SU[i, t] >= start_cost * (m.U[i, t] - m.U[i, t - 1]))
            eq("2j", m.P_unit[i, t] <= most * m.U[i, t])
        for f, most in P_UP.items():
            eq("2e", m.P[f, t] == sum(m.P_unit[i, t] for i, unit in CONVERTERS.items() if unit[0] == f))
            eq("_table_3", m.P[f, t] <= most)
        for k, (lowest, highest, rate) in STORES.items():
            eta = ETA if efficiency_twice else 1  # with 1, this is eq. 1h
            converted = sum(unit[2].get(k, 0) * m.P_unit[i, t] for i, unit in CONVERTERS.items())
            eq("2i", x[f"{k}_demand"][t] == eta * m.Q_dis[k, t] - m.Q_chg[k, t] / eta + converted)
            before = m.E[k, t - 1] if t else m.E_0[k]
            eq("2k", m.E[k, t] == before + ETA * m.Q_chg[k, t] - m.Q_dis[k, t] / ETA - LOSS)
            eq("2m", lowest <= m.E[k, t], m.E[k, t] <= highest)
            eq("2n", Q_LO * m.x_chg[k, t] <= m.Q_chg[k, t], m.Q_chg[k, t] <= rate * m.x_chg[k, t])
            eq("2o", Q_LO * m.x_dis[k, t] <= m.Q_dis[k, t], m.Q_dis[k, t] <= rate * m.x_dis[k, t])
            eq("2p", m.x_chg[k, t] + m.x_dis[k, t] <= 1)
    for k in STORES:
        eq("2l", sum(ETA * m.Q_chg[k, t] - m.Q_dis[k, t] / ETA for t in T) == len(T) * LOSS)

    M1 = sum(m.C_SU.values())
    M2 = sum(x[f"{f}_price"][t] * m.P[f, t] for f in P_UP for t in T)
    M3 = sum((m.P_plus[t] - CL * m.lambda_plus[t]) * PEN for t in called)
    M4 = sum((x["baseline"][t] - CL) * m.lambda_minus[t] * A for t in called)
    M5 = sum((CL * m.lambda_minus[t] - m.P_minus[t]) * A_EX for t in called)
    m.eq2a = pyo.Objective(expr=M1 + M2 + M3 - M4 - M5)
    return m


def realised(
    series: pd.DataFrame,
    deviation: float,
    z: pd.DataFrame,
    budget: float,
    *,
    inner_points: bool = False,  # erratum 2: eq. 3 allows them, and Section IV.A rules them out
    both_ways: bool = False,  # erratum 5: eqs. 3a and 3b, and not eq. 4d
) -> pd.DataFrame:
    """A member of the set of eq. 3. `z` has the share of its largest deviation that each value uses."""
    shares = z.to_numpy()
    within = shares.min() >= (-1 if both_ways else 0) and shares.max() <= 1  # eqs. 3c, 3d and 4d
    if not (within and np.abs(shares).sum() <= budget and (inner_points or not (shares % 1).any())):  # eq. 3e
        raise ValueError("z is outside the uncertainty set")
    return series.assign(**{name: series[name] * (1 + deviation * z[name]) for name in z})  # eqs. 3a, 3b


def post_event_value(
    supply: Mapping[str, Array],
    drawn: Mapping[str, Array],
    *,
    printed_value: bool = False,  # erratum 4
) -> float:
    """Eq. 8, in p.u. hours, from each load's fixed supply and its draws in rows. We price it afterwards."""
    Y = np.stack([drawn[j] - supply[j] for j in supply], axis=1)  # eqs. 8b and 8c
    return float((np.abs(Y) if printed_value else Y.clip(0)).sum() / len(Y))  # eq. 8a
