"""The model of Kiani-Moghaddam et al. (2023) in plain Pyomo, under the paper's numbers and symbols.

The numbers in the equations are those of Table II. The lower limits are not printed, and are taken as 0.
By default the errata are corrected. Each switch restores the printed form.
"""

from collections.abc import Callable, Mapping

import numpy as np
import pandas as pd
import pyomo.environ as pyo
from numpy.typing import ArrayLike

from ..numbering import declare, numbered

STORES = {"es": (100, 0.95, 0.005), "ts": (80, 0.9, 0.0008)}
"""The capacity, the efficiency and the self-discharge of the battery and of the heat store."""


def build(
    series: pd.DataFrame,
    *,
    storage: bool = True,
    no_storage_mode: bool = False,  # erratum 2
    free_chiller_heat: bool = False,  # erratum 3
    swap_emission_factors: bool = False,  # erratum 4
    gas_factor_per_m3: bool = False,  # erratum 5
    heat_pump_limit_on_output: bool = False,  # the other reading of Table II
    chiller_on_gas_heat: bool = False,  # the other repair of erratum 3
) -> pyo.ConcreteModel:
    """Scenario 2, or Scenario 1 without `storage`. `series` has the columns of series.csv."""
    x, T = series.to_dict("list"), range(len(series))
    m = pyo.ConcreteModel()
    declare(m, T, "P_hp H_hp C_hp P_chp H_chp V_chp H_ab V_ab C_ach H_ach P_pv P_tr P_tr_in P_en V_gn")
    declare(m, T, "b_h b_c", pyo.Binary)
    declare(m, [(k, t) for k in STORES for t in T], "E ch di")
    declare(m, [(k, t) for k in STORES for t in T], "b_ch b_di", pyo.Binary)
    eq, hp_max = numbered(m), 50 if heat_pump_limit_on_output else 50 * 2.5

    for t in T:
        eq(1, m.H_hp[t] + m.C_hp[t] == m.P_hp[t] * 2.5)
        eq(2, m.H_hp[t] <= hp_max * m.b_h[t])
        eq(3, m.C_hp[t] <= hp_max * m.b_c[t])
        eq(4, m.b_h[t] + m.b_c[t] <= 1)
        eq(5, m.P_chp[t] == m.V_chp[t] * 0.35)
        eq(6, m.H_chp[t] == m.V_chp[t] * 0.45)
        eq(7, m.P_chp[t] <= 600)
        eq(8, m.H_chp[t] <= 600 / 0.35 * 0.45)  # not printed, so no tighter than eq. 7
        eq(9, m.H_ab[t] == m.V_ab[t] * 0.8)
        eq(10, m.H_ab[t] <= 300)
        eq(11, m.C_ach[t] == m.H_ach[t] * 1.2)
        eq(12, m.C_ach[t] <= 140)
        eq(13, m.P_pv[t] == 110 * x["irradiance"][t] * 0.157)
        eq(14, m.P_pv[t] <= 20)
        eq(15, m.P_tr[t] == m.P_tr_in[t] * 0.98)
        eq(16, m.P_tr[t] <= 650)

        for k, (capacity, eta, chi) in STORES.items():  # eqs. 29 and 30 only list these again
            if not storage:
                eq("_scenario_1", m.ch[k, t] == 0, m.di[k, t] == 0)
                continue
            before = m.E[k, t - 1] if t else 15
            eq(17, m.E[k, t] == before + eta * m.ch[k, t] - m.di[k, t] / eta - chi * before)
            eq(18, m.ch[k, t] <= 20 * m.b_ch[k, t])
            eq(19, m.di[k, t] <= 20 * m.b_di[k, t])
            eq(20, m.E[k, t] <= capacity)
            if t == T[-1]:
                eq(21, m.E[k, t] >= 15)
            eq(22, m.b_ch[k, t] + m.b_di[k, t] <= (0 if no_storage_mode else 1))

        eq(24, m.P_pv[t] + m.P_tr[t] + m.P_chp[t] + m.di["es", t] == m.P_hp[t] + x["electric_demand"][t])
        eq(25, m.P_tr_in[t] + m.ch["es", t] == m.P_en[t])
        eq(26, m.V_chp[t] + m.V_ab[t] == m.V_gn[t])
        heat = m.H_chp[t] + m.H_ab[t] + m.H_hp[t] + m.di["ts", t] - m.ch["ts", t]
        eq(27, heat == x["heat_demand"][t] + (0 if free_chiller_heat else m.H_ach[t]))
        if chiller_on_gas_heat and not free_chiller_heat:
            eq(27, m.H_ach[t] <= m.H_chp[t] + m.H_ab[t])
        eq(28, m.C_ach[t] + m.C_hp[t] == x["cooling_demand"][t])

    phi_e, phi_g = (0.22, 0.968) if swap_emission_factors else (0.968, 0.22)
    phi_g /= 11 if gas_factor_per_m3 else 1  # kWh in a cubic metre
    operating = sum(x["power_price"][t] * m.P_en[t] + x["gas_price"][t] * m.V_gn[t] for t in T)
    emission = sum(x["carbon_price"][t] * (phi_e * m.P_en[t] + phi_g * m.V_gn[t]) for t in T)
    m.eq23 = pyo.Objective(expr=operating + emission)
    return m


def two_point_estimate(
    f: Callable[[Mapping[str, float]], float],
    observations: Mapping[str, ArrayLike],
    *,
    printed_weights: bool = False,  # erratum 1
) -> tuple[float, float]:
    """The mean and the standard deviation of y = f(x) (eqs. 31 and 32), from equally likely observations."""
    samples = {name: np.asarray(values, float) for name, values in observations.items()}
    N, mu = len(samples), {name: values.mean() for name, values in samples.items()}
    first = second = 0.0  # eq. 33
    for n, values in samples.items():
        sigma, third_moment = values.std(), np.mean((values - mu[n]) ** 3)  # eq. 35
        skewness = third_moment / sigma**3  # eq. 34
        root = np.sqrt(N + (skewness / 2) ** 2)
        v = {i: skewness / 2 + (-1) ** (3 - i) * root for i in (1, 2)}  # eq. 36
        for i in (1, 2):
            p = (-1) ** i * (skewness if printed_weights else v[3 - i]) / (2 * N * root)  # eq. 37
            y = f(mu | {n: mu[n] + v[i] * sigma})  # eqs. 38 and 39
            first += p * y  # eq. 40
            second += p * y**2  # eq. 41
    return first, float(np.sqrt(max(second - first**2, 0.0)))  # eqs. 42 and 43
