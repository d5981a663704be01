"""The model of Najafi et al. (2022) in plain Pyomo, under the paper's numbers and symbols.

The numbers in the equations are those of Section 5.1 and Tables 1 and 2. The stores start at their lowest
levels, which is assumed. By default the errata are corrected. Each switch restores the printed form. Errata
1 and 2 are the arguments `beta` and `f_b` of `hybrid`. The other errata change no equation.
"""

from typing import Any

import numpy as np
import pandas as pd
import pyomo.environ as pyo

from ..numbering import declare, numbered

CONTRACTS = {  # Table 1: the price, the largest power and the weeks. Each least power is 0.
    1: (35.2, 25, (1, 2, 3, 4)),
    2: (29.8, 22.5, (1, 2, 3, 4)),
    3: (29, 20, (1, 2)),
    4: (28.8, 25, (3, 4)),
    5: (26, 19, (2, 3, 4)),
    6: (40.5, 25, (4,)),
}
(Q_A, P_A), (Q_B, P_B), (Q_C, P_C), (Q_D, P_D) = (0, 35), (25, 25), (20, 5), (0, 10)
M = 1000


def build(
    series: pd.DataFrame,
    *,
    c_p2g: float,  # these four are not printed
    gas_charge: float,  # k_em times gamma_ge
    power_charge: float,  # k_em times gamma_pe
    battery_capacity: float,
    max_deviation: float = 0.0,
    N_p: float = 0.0,  # 0 gives the expected solution
    EDR: float = 0.1,
    contracts_supply_load: bool = True,  # False is erratum 4
    shifts_net_to_zero: bool = True,  # False is erratum 5
    battery_losses: bool = True,  # False is erratum 6
) -> pyo.ConcreteModel:
    """The robust model. `series` has the columns of series.csv, and a quarter of its rows is a week."""
    x, T = series.to_dict("list"), range(len(series))
    m = pyo.ConcreteModel()
    declare(m, T, "p_chp q_chp g_chp q_b g_b p_g p_DA p_LD p_ST p_dch p_P2G Gch Gdch SOC_g SOC_e")
    declare(m, T, "dr_up dr_down")  # eq. 10
    declare(m, T, "v_chp I_up I_down I_ch I_dch", pyo.Binary)
    declare(m, [(b, t) for b in CONTRACTS for t in T], "p_BC")
    declare(m, [(b, t) for b in CONTRACTS for t in T], "u_BC", pyo.Binary)
    declare(m, T, "xi sigma", pyo.Reals)  # the duals of eqs. 12 to 14, whose maximum is eq. 11
    declare(m, T, "delta_high")
    declare(m, T, "delta_low", pyo.NonPositiveReals)
    m.omega, m.alpha = pyo.Var(bounds=(0, None)), pyo.Var(bounds=(0, 0))  # `hybrid` frees alpha
    eq, eta = numbered(m), 0.9 if battery_losses else 1
    pi, costs = x["power_price"], list[Any]()

    for t in T:
        p, q, off = m.p_chp[t], m.q_chp[t], (1 - m.v_chp[t]) * M
        eq(1, p - P_A - (P_A - P_B) / (Q_A - Q_B) * (q - Q_A) <= 0)
        eq(2, p - P_B - (P_B - P_C) / (Q_B - Q_C) * (q - Q_B) >= -off)
        eq(3, p - P_C - (P_C - P_D) / (Q_C - Q_D) * (q - Q_C) >= -off)
        eq(4, q <= Q_B * m.v_chp[t])
        eq(5, p <= P_A * m.v_chp[t])

        D_e = x["electric_demand"][t] + m.dr_up[t] - m.dr_down[t]  # eq. 6
        eq(7, m.dr_up[t] <= EDR * x["electric_demand"][t] * m.I_up[t])
        eq(8, m.dr_down[t] <= EDR * x["electric_demand"][t] * m.I_down[t])
        eq(9, m.I_up[t] + m.I_down[t] <= 1)

        eq(16, m.xi[t] >= m.p_DA[t])
        eq(17, -m.xi[t] + m.delta_high[t] + m.delta_low[t] + m.sigma[t] == 0)
        eq(18, -m.sigma[t] + m.omega >= 0)
        eq(19, m.sigma[t] + m.omega >= 0)

        contracted = sum(m.p_BC[b, t] for b in CONTRACTS)
        costs += [
            pi[t] * (m.xi[t] + max_deviation * (m.delta_high[t] - m.delta_low[t])),  # eq. 15, for eq. 21
            x["gas_price"][t] * m.p_g[t],  # eq. 22
            c_p2g * m.Gdch[t],  # eq. 23
            gas_charge * m.p_g[t] + power_charge * (m.p_DA[t] + contracted),  # eq. 24
            sum(price * m.p_BC[b, t] for b, (price, _, _) in CONTRACTS.items()),  # eq. 25
        ]

        p_w = (1 - m.alpha) * x["wind"][t]  # eq. 57
        eq(26, m.p_LD[t] + p + p_w + m.p_dch[t] + (contracted if contracts_supply_load else 0) == D_e)
        eq(27, m.q_b[t] + q == x["heat_demand"][t])
        eq(28, m.p_g[t] + m.Gdch[t] == m.g_chp[t] + m.g_b[t] + x["gas_demand"][t])
        for b, (_, most, weeks) in CONTRACTS.items():
            eq(29, m.p_BC[b, t] <= most * (4 * t // len(T) + 1 in weeks) * m.u_BC[b, t])
            eq(30, m.p_BC[b, t] >= 0 * m.u_BC[b, t])
        eq(31, m.q_b[t] - 0.85 * m.g_b[t] == 0, m.q_b[t] <= 119)  # the limit is in Section 5.1
        eq(32, p == 0.4 * m.g_chp[t])
        eq(33, q == 0.45 * m.g_chp[t])
        eq(34, m.Gch[t] == 0.75 * m.p_P2G[t])
        eq(35, m.SOC_g[t] == (m.SOC_g[t - 1] if t else 20) + m.Gch[t] - m.Gdch[t])
        eq(36, m.p_P2G[t] <= 50)
        eq(37, m.Gdch[t] <= 30)
        eq(38, m.SOC_g[t] <= 180)
        eq(39, m.SOC_g[t] >= 20)
        eq(40, m.SOC_e[t] == (m.SOC_e[t - 1] if t else 0) + eta * m.p_ST[t] - m.p_dch[t] / eta)
        eq(41, m.SOC_e[t] <= battery_capacity)
        eq(42, m.p_ST[t] <= 30 * m.I_ch[t])
        eq(43, m.p_dch[t] <= 30 * m.I_dch[t])
        eq(44, m.I_ch[t] + m.I_dch[t] <= 1)
        eq(45, m.p_DA[t] == m.p_ST[t] + m.p_LD[t] + m.p_P2G[t])

    if shifts_net_to_zero:
        eq("_section_3_2", sum(m.dr_up.values()) == sum(m.dr_down.values()))
    Gamma = N_p * max_deviation * float(np.mean(pi))  # below eq. 14
    m.eq20 = pyo.Objective(expr=sum(costs) + Gamma * m.omega)  # also eq. 46
    return m


def hybrid(m: pyo.ConcreteModel, beta: float, f_b: float) -> pyo.ConcreteModel:
    """Turn a model from `build` into the hybrid one. Eqs. 47 to 55 state its method in general."""
    m.eq20.deactivate()
    m.alpha.setub(1)
    m.eq56 = pyo.Objective(expr=m.alpha, sense=pyo.maximize)
    m.eq58 = pyo.Constraint(expr=m.eq20.expr <= (1 + beta) * f_b)
    return m
