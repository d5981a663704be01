"""The model of Nasir et al. (2022) in plain Pyomo, under the paper's numbers and symbols.

The numbers in the equations are those of Tables 2, 3, 4 and 7. Three are derived from other tables: the
efficiencies of the transformer and the electrolyser, and the biomass power. By default the errata are
corrected. Each switch restores the printed form. Errata 4, 5, 7, 8, 12 and 13 change no equation.
"""

from collections.abc import Callable, Collection, Mapping
from typing import Any

import pandas as pd
import pyomo.environ as pyo

from ..numbering import declare, numbered

STORES = {"electric": (60, 220), "heat": (50, 180), "hydrogen": (40, 150)}
"""Table 7: the largest power and the capacity. Each least power, least level and first level is 15."""
STORE_EQUATIONS = {
    "electric": (49, 50, 51, 52, 53, 54, 55),
    "heat": (56, 57, 58, 59, 60, 61, 62),
    "hydrogen": (63, 64, 69, 65, 66, 67, 68),
}
LOADS = {"electric": (1, 0.01), "heat": (0.5, 0.005), "hydrogen": (0.5, 0.004)}
"""Table 4: the price of lost load, and the incentive for shifting."""
RENEWABLES = ("pv", "wind", "solar_heat")
M = 1000


def tariffs(printed_hours: bool) -> dict[str, list[float]]:
    """Table 4. Erratum 1 exchanges the suppliers' mid-peak hours."""
    peak, short, long = [12, 13, 14, 19, 20, 21, 22], [11, 15, 16, 17, 18], [9, 10, 11, 15, 16, 17, 18]
    terms = {
        "grid": (0.20, 0.12, 0.06, short if printed_hours else long),
        "aggregator": (0.24, 0.16, 0.04, long if printed_hours else short),
    }
    return {
        name: [high if hour in peak else mid if hour in hours else low for hour in range(1, 25)]
        for name, (high, mid, low, hours) in terms.items()
    }


def build(
    series: pd.DataFrame,
    electrolyser: tuple[float, float, float],
    factors: Callable[[pyo.ConcreteModel], Mapping[str, Any]] = lambda _: {},
    *,
    printed_tariff_hours: bool = False,  # erratum 1
    printed_battery_efficiency: bool = False,  # erratum 2
    printed_chp_corner: bool = False,  # erratum 3
    shift_limits_follow_demand: bool = False,  # erratum 6
    printed_objective: bool = False,  # erratum 10
    chp_ramps: bool = False,  # our hub departs from the equations in these three
    shed_within_load: bool = False,
    loss_on_first_level: bool = False,
) -> pyo.ConcreteModel:
    """Eqs. 13 to 81. `series` has the columns of series.csv.

    `electrolyser` is its size and its ramps up and down, which are not printed. `factors` gives the factor
    1 ± alpha of a column or a supplier, which turns eqs. 13, 19, 20 and 22 into eqs. 86 to 89 or 94 to 97.
    """
    T, m = range(24), pyo.ConcreteModel()
    nominal, scaled = series.to_dict("list") | tariffs(printed_tariff_hours), factors(m)
    x = {name: [scaled.get(name, 1) * value for value in values] for name, values in nominal.items()}
    units = {  # the first equation, the least and largest output, the ramps, and the cost of a start or stop
        "boil": (23, 40, 340, 45, 300, 20),
        "HE": (35, 20, *electrolyser, 4),  # the least output and the cost are assumed
        "BPP": (42, 0, 68, 68, 68, 0),  # only the power is known, so nothing else binds
    }
    declare(m, T, "P_grid P_dragg P_NG P_chp T_chp")
    declare(m, [(j, t) for j in units for t in T], "output")
    declare(m, [(j, t) for j in (*units, "CHP") for t in T], "k start stop", pyo.Binary)  # n or k, v and m
    declare(m, [(c, t) for c in LOADS for t in T], "shed DR_up DR_down F_ch F_dch R")
    declare(m, [(c, t) for c in LOADS for t in T], "n_up n_down n_ch n_dch", pyo.Binary)
    eq = numbered(m)

    for t in T:
        net = {
            c: m.shed[c, t] + m.F_dch[c, t] + m.DR_down[c, t] - m.DR_up[c, t] - m.F_ch[c, t] for c in LOADS
        }
        bought = m.P_grid[t] * 0.95 + m.P_dragg[t]
        made = m.P_chp[t] + m.output["BPP", t] + 0.9 * x["pv"][t] + x["wind"][t]
        eq(19, bought + made + net["electric"] >= x["electric_demand"][t] + m.output["HE", t] / 0.85)
        eq(20, m.output["boil", t] + m.T_chp[t] + net["heat"] + x["solar_heat"][t] >= x["heat_demand"][t])
        eq(21, m.P_NG[t] == m.P_chp[t] / 0.46 + m.output["boil", t] / 0.85)
        eq(22, m.output["HE", t] + net["hydrogen"] >= x["hydrogen_demand"][t])
        eq("_table_4", m.P_grid[t] <= 450, m.P_dragg[t] <= 420, m.P_NG[t] <= 380)

    for j, (first, least, most, ramp_up, ramp_down, _) in units.items():  # eqs. 23-29, 35-41 and 42-48
        _starts_and_stops(m, j, [first, first + 1, first + 2, first + 3])
        for t in T:
            eq(first + 4, least * m.k[j, t] <= m.output[j, t], m.output[j, t] <= most * m.k[j, t])
        for t in T[1:]:
            eq(first + 5, m.output[j, t] - m.output[j, t - 1] <= ramp_up)
            eq(first + 6, m.output[j, t - 1] - m.output[j, t] <= ramp_down)

    _starts_and_stops(m, "CHP", ["_chp_starts"] * 4)  # eq. 13 prices them, but no equation defines them
    (P_A, T_A), (P_B, T_B), (P_C, T_C) = (293.3, 0), (245.6, 200), (55, 141)
    P_D, T_D = (65, 153 if printed_chp_corner else 0)
    for t in T:
        P, H, on = m.P_chp[t], m.T_chp[t], m.k["CHP", t]
        eq(30, P <= P_A * on)
        eq(31, H <= T_B * on)
        eq(32, P - P_A - (P_A - P_B) * (H - T_A) / (T_A - T_B) <= 0)
        eq(33, P - P_B - (P_B - P_C) * (H - T_B) / (T_B - T_C) >= -M * (1 - on))
        eq(34, P - P_C - (P_C - P_D) * (H - T_C) / (T_C - T_D) >= -M * (1 - on))
        if chp_ramps and t:
            eq("_table_3", (-250, P - m.P_chp[t - 1], 110), (-210, H - m.T_chp[t - 1], 60))

    for c, (power, capacity) in STORES.items():  # eqs. 49-69
        charge, discharge, level, one_way, last, later, earliest = STORE_EQUATIONS[c]
        K = 0.9 if c == "electric" and printed_battery_efficiency else 0.95
        eq(last, m.R[c, 23] == 15)
        for t in T:
            eq(charge, 15 * m.n_ch[c, t] <= m.F_ch[c, t], m.F_ch[c, t] <= power * m.n_ch[c, t])
            eq(discharge, 15 * m.n_dch[c, t] <= m.F_dch[c, t], m.F_dch[c, t] <= power * m.n_dch[c, t])
            eq(level, (15, m.R[c, t], capacity))
            eq(one_way, m.n_ch[c, t] + m.n_dch[c, t] <= 1)
            before = m.R[c, t - 1] if t else 15
            loss = 0.001 * (before if loss_on_first_level else (m.R[c, t] + before) / 2)
            eq(later if t else earliest, m.R[c, t] == before - m.F_dch[c, t] / K + K * m.F_ch[c, t] - loss)

    for i, c in enumerate(LOADS):  # eqs. 70-81
        D = (x if shift_limits_follow_demand else nominal)[f"{c}_demand"]
        for t in T:
            eq(70 + i, m.DR_up[c, t] <= 0.2 * D[t] * m.n_up[c, t])
            eq(73 + i, m.DR_down[c, t] <= 0.2 * D[t] * m.n_down[c, t])
            eq(76 + i, m.n_up[c, t] + m.n_down[c, t] <= 1)
            if shed_within_load:
                eq("_shed", m.shed[c, t] <= x[f"{c}_demand"][t] + m.DR_up[c, t] - m.DR_down[c, t])
        eq(79 + i, sum(m.DR_up[c, t] for t in T) == sum(m.DR_down[c, t] for t in T))

    LO = sum(lost * m.shed[c, t] for c, (lost, _) in LOADS.items() for t in T)  # eq. 14
    DRC = sum(DRI * (m.DR_up[c, t] + m.DR_down[c, t]) for c, (_, DRI) in LOADS.items() for t in T)  # 15-18
    energy = sum(x["grid"][t] * m.P_grid[t] + x["aggregator"][t] * m.P_dragg[t] + 0.03 * m.P_NG[t] for t in T)
    prices = {j: unit[-1] for j, unit in units.items()} | {"CHP": 15}
    switching = sum(price * (m.start[j, t] + m.stop[j, t]) for j, price in prices.items() for t in T)
    reward = 0 if printed_objective else 0.02 * sum(m.output["BPP", t] for t in T)
    m.eq13 = pyo.Objective(expr=energy + switching + LO + DRC - reward)
    return m


def _starts_and_stops(m: pyo.ConcreteModel, j: str, numbers: list[Any]) -> None:
    eq = numbered(m)
    for t in range(1, 24):
        eq(numbers[0], m.start[j, t] - m.stop[j, t] == m.k[j, t] - m.k[j, t - 1])
    eq(numbers[1], m.start[j, 0] == 0)
    eq(numbers[2], m.stop[j, 0] == 1 - m.k[j, 0])
    eq(numbers[3], *(m.start[j, t] + m.stop[j, t] <= 1 for t in range(24)))


def horizon(
    series: pd.DataFrame,
    electrolyser: tuple[float, float, float],
    uncertain: Collection[str],
    risk: float,
    nominal: float,
    *,
    seeking: bool = False,
    printed_combination: bool = False,  # erratum 9: eqs. 83 and 91, and not the sum of the tables
    printed_target: bool = False,  # erratum 11
    **switches: bool,
) -> pyo.ConcreteModel:
    """Eqs. 82 to 97 for some columns of `series`. Eqs. 1 to 12 state the method in general.

    A price's horizon makes the model bilinear. To test one, give `build` a number as that price's factor.
    """

    def factors(m: pyo.ConcreteModel) -> dict[str, Any]:
        m.alpha_of = pyo.Var(list(uncertain), bounds=(0, 1))
        return {n: 1 + (1 if (n in RENEWABLES) == seeking else -1) * m.alpha_of[n] for n in uncertain}

    m = build(series, electrolyser, factors, **switches)
    m.eq13.deactivate()
    m.alpha = pyo.Var()
    eq, OF, alphas = numbered(m), m.eq13.expr, list(m.alpha_of.values())
    if not printed_combination:
        eq("_sum", m.alpha == sum(alphas))
    elif seeking:
        eq(91, *(m.alpha >= alpha for alpha in alphas))
    else:
        eq(83, *(m.alpha <= alpha for alpha in alphas))
    if seeking:
        target = (1 - risk) * nominal  # eq. 93
        eq(92, OF >= target if printed_target else OF <= target)
        m.eq90 = pyo.Objective(expr=m.alpha)
    else:
        eq(84, OF <= (1 + risk) * nominal)  # with eq. 85
        m.eq82 = pyo.Objective(expr=m.alpha, sense=pyo.maximize)
    return m
