"""Each paper's own equations give the same optimum as our hub, on random inputs and under every switch.

They are solved through Pyomo's own interface to HiGHS, so the two sides share no code of ours.
"""

from importlib import import_module
from itertools import product
from pathlib import Path
from types import SimpleNamespace

import numpy as np
import pandas as pd
import pyomo.environ as pyo
import pytest
from scipy import stats

import hubmodels as hm
from hubmodels.replication.claims import read_claims
from hubmodels.studies.aghamohamadi2022 import as_printed as aghamohamadi
from hubmodels.studies.aghamohamadi2022.inputs import with_efficiency_twice
from hubmodels.studies.kiani2023 import as_printed as kiani
from hubmodels.studies.kiani2023 import inputs as kiani_inputs
from hubmodels.studies.najafi2022 import as_printed as najafi
from hubmodels.studies.najafi2022.inputs import configured
from hubmodels.studies.nasir2022 import as_printed as nasir
from hubmodels.studies.nasir2022 import inputs as nasir_inputs
from hubmodels.studies.nezhad2022 import as_printed as nezhad
from hubmodels.studies.nezhad2022.checks import days_of, summer_range

DATA = Path(__file__).resolve().parents[2] / "data"
EXACT = hm.SolverOptions(gap=1e-8)


def optimum(m):
    """None if the model is infeasible."""
    found = pyo.SolverFactory("appsi_highs").solve(m, load_solutions=False, options={"mip_rel_gap": 1e-8})
    if found.solver.termination_condition == pyo.TerminationCondition.infeasible:
        return None
    assert found.solver.termination_condition == pyo.TerminationCondition.optimal
    return (found.problem.lower_bound + found.problem.upper_bound) / 2


def cost(hub):
    day = hm.solve(hub, EXACT)
    assert day.status == "optimal"
    return pytest.approx(day.cost, rel=1e-6)


def disturbed(study, seed, folder, spread=0.3, file="hub.yaml"):
    """The shipped series with a random factor on each column and on each value, and the hub on them."""
    random, table = np.random.default_rng(seed), pd.read_csv(DATA / study / "series.csv", index_col="hour")
    table *= random.uniform(1 - spread, 1 + spread, table.shape)
    table *= random.uniform(1 - spread, 1, table.shape[1])
    table.to_csv(folder / "series.csv")
    return table, hm.load_hub(DATA / study / file, folder / "series.csv")


def numbers(*blocks):
    return {
        part.local_name[2:] for b in blocks for part in b.component_objects() if part.local_name[:2] == "eq"
    }


@pytest.mark.parametrize(("seed", "switch"), list(enumerate([None, None, None, *kiani_inputs.READINGS])))
def test_kiani(seed, switch, tmp_path):
    series, hub = disturbed("kiani2023", seed, tmp_path)
    switches = {switch: True} if switch else {}
    hubs = kiani_inputs.scenarios(kiani_inputs.with_readings(hub, switches))
    assert optimum(kiani.build(series, storage=False, **switches)) == cost(hubs["S1"])
    assert optimum(kiani.build(series, **switches)) == cost(hubs["S2"])
    assert not switch or optimum(kiani.build(series)) != cost(hubs["S2"])
    assert numbers(kiani.build(series)) >= {str(n) for n in range(1, 29)}


def test_kianis_estimate_and_the_two_errata_that_give_no_result(tmp_path):
    series, hub = disturbed("kiani2023", 0, tmp_path)
    assert optimum(kiani.build(series, no_storage_mode=True)) is None
    random, names = (
        np.random.default_rng(0),
        {"power_price": "grid.buy_price", "heat_demand": "heat_load.profile"},
    )
    observed = {column: random.lognormal(0, 0.2, 30) for column in names}
    observed = {column: values / values.mean() for column, values in observed.items()}

    def f(factors):
        return optimum(
            kiani.build(series.assign(**{n: k * series[n] for n, k in factors.items()}), storage=False)
        )

    errors = {names[c]: stats.pearson3(stats.skew(v), scale=v.std()) for c, v in observed.items()}
    ours = hm.point_estimate(kiani_inputs.scenarios(hub)["S1"], errors, options=EXACT)
    assert kiani.two_point_estimate(f, observed) == pytest.approx((ours.mean, ours.std), rel=1e-5)
    assert kiani.two_point_estimate(lambda _: 1.0, observed, printed_weights=True)[0] == pytest.approx(0)


def with_tariffs(series):
    return series.join(pd.read_csv(DATA / "aghamohamadi2022" / "tariffs.csv", index_col="hour"))


@pytest.mark.parametrize(("seed", "twice"), list(enumerate([False, False, False, True])))
def test_aghamohamadi(seed, twice, tmp_path):
    series, hub = disturbed("aghamohamadi2022", seed, tmp_path, 0.15)
    series = with_tariffs(series).assign(baseline=series["baseline"] + 1)
    hub = hub.replace({"grid.incentive.baseline": series["baseline"].to_numpy()})
    m = aghamohamadi.build(series, efficiency_twice=twice)
    assert optimum(m) == cost(with_efficiency_twice(hub) if twice else hub)
    assert numbers(m) >= {f"2{letter}" for letter in "abcdefghijklmnop"}


def test_aghamohamadis_worst_case_by_enumeration_and_its_other_errata(tmp_path):
    series, hub = disturbed("aghamohamadi2022", 0, tmp_path, 0.1)
    series = with_tariffs(series).assign(baseline=3.0).loc[16:18]
    hub = hub.replace({"grid.incentive.baseline": 3.0})
    short = {name: hub.series(name).loc[16:18].to_numpy() for name in [*hub.inputs, "grid.incentive.called"]}
    hub = hub.replace(short, steps=3)
    columns = {"electric_demand": "electric_load.profile", "gas_price": "gas.buy_price"}
    corners = [z for z in product((0, 1), repeat=6) if sum(z) <= 2]
    corners = [pd.DataFrame(np.reshape(z, (3, 2)), series.index, list(columns)) for z in corners]
    worst = max(optimum(aghamohamadi.build(aghamohamadi.realised(series, 0.2, z, 2))) for z in corners)
    assert hm.adaptive_plan(hub, dict.fromkeys(columns.values(), 0.2), 2).cost == pytest.approx(
        worst, rel=1e-6
    )

    for z, switch in ((corners[1] / 2, "inner_points"), (-corners[1], "both_ways")):
        assert not aghamohamadi.realised(series, 0.2, z, 2, **{switch: True}).equals(series)
        with pytest.raises(ValueError):
            aghamohamadi.realised(series, 0.2, z, 2)
    free, once, printed = (
        optimum(aghamohamadi.build(series, start_cost=price, printed_start_cost=switch))
        for price, switch in ((0, False), (0.01, False), (0.01, True))
    )
    assert printed - free > once - free > 0
    supply, drawn = {"heat": np.array([2.0, 2.0])}, {"heat": np.array([[3.0, 1.0], [2.0, 0.0]])}
    assert aghamohamadi.post_event_value(supply, drawn) == 0.5
    assert aghamohamadi.post_event_value(supply, drawn, printed_value=True) == 2


NAJAFI = ["contracts_supply_load", "shifts_net_to_zero", "battery_losses"]


@pytest.mark.parametrize(("seed", "switch"), list(enumerate([None, None, *NAJAFI])))
def test_najafi(seed, switch, tmp_path):
    """Two days stand for the four weeks, since the paper's eleven binaries in each hour are slow."""
    series, hub = disturbed("najafi2022", seed, tmp_path, 0.15)
    switches = {name: name != switch for name in NAJAFI}
    hub = configured(hub.scale({"market.buy_price": 1.4}), switches, 4)
    series = series.assign(power_price=1.4 * series["power_price"]).iloc[:48]
    short = {name: hub.series(name).to_numpy()[:48] for name in hub.inputs}
    if "unreturned_load" in hub.components:
        short["unreturned_load.max_buy"] = 0.1 * short["electric_load.profile"]
    for name in (f"contract_{n}" for n in range(1, 7)):
        short[f"{name}.valid_hours"] = [[a / 14, b / 14] for a, b in hub.components[name].valid_hours]
    short |= {
        "battery.capacity": 70,
        "p2g_outlet.running_cost.gas": 1.0,
        "electric_load.shift_window_hours": 48,
    }
    hub = hub.replace(short, steps=48)
    given = {"c_p2g": 1.0, "battery_capacity": 70, **switches}
    given |= {
        f"{c}_charge": hub.components[n].emission_factor
        for c, n in (("gas", "gas_network"), ("power", "market"))
    }
    assert optimum(najafi.build(series, **given)) == cost(hub)

    budget = 20 * 0.25 * series["power_price"].mean()
    problem = hm.BudgetedHub(hub, {"market.buy_price": 0.25}, budget, measure="price", options=EXACT)
    m = najafi.build(series, max_deviation=0.25, N_p=20, **given)
    assert (robust := optimum(m)) == pytest.approx(problem.solve().cost, rel=1e-6)
    horizon = hm.robustness(problem, "wind.available", 0.05, options=EXACT).horizon
    assert optimum(najafi.hybrid(m, 0.05, robust)) == pytest.approx(horizon, abs=1e-4)
    assert numbers(m) >= {str(n) for n in (*range(1, 6), 7, 8, 9, *range(16, 21), *range(26, 46), 56, 58)}


DEPARTURES = {"chp_ramps": True, "shed_within_load": True, "loss_on_first_level": True}
ELECTROLYSER = (280, 60, 70)


def nasir_case(seed, folder):
    series, hub = disturbed("nasir2022", seed, folder, 0.15)
    fields = ("limits.hydrogen", "ramp_up.hydrogen", "ramp_down.hydrogen")
    values = ((20, ELECTROLYSER[0]), *ELECTROLYSER[1:])
    return series, hub.replace({f"electrolyser.{field}": value for field, value in zip(fields, values)})


@pytest.mark.parametrize(("seed", "erratum"), list(enumerate([None, None, *nasir_inputs.SWITCHES])))
def test_nasir(seed, erratum, tmp_path):
    series, hub = nasir_case(seed, tmp_path)
    if erratum == 3:  # corner D matters only when little heat is needed
        series["heat_demand"], hub = series["heat_demand"] / 2, hub.scale({"heat_load.profile": 0.5})
    changes = nasir_inputs.as_printed(SimpleNamespace(inputs=DATA / "nasir2022"), hub).get(erratum, {})
    switches = {nasir_inputs.SWITCHES[erratum]: True} if erratum else {}
    m = nasir.build(series, ELECTROLYSER, **DEPARTURES, **switches)
    assert optimum(m) == cost(hub.replace(changes))
    assert numbers(m) >= {str(n) for n in (13, *range(19, 82))}


def test_nasirs_horizons(tmp_path):
    series, hub = nasir_case(0, tmp_path)
    held = hub.replace({"electric_load.shift_base": hub.series("electric_load.profile")})
    nominal, names = hm.solve(hub, EXACT).cost, ["electric_load.profile", "wind.available"]

    def printed(**keywords):
        columns = ["electric_demand", "wind"]
        return optimum(nasir.horizon(series, ELECTROLYSER, columns, 0.05, nominal, **DEPARTURES, **keywords))

    common = hm.robustness(held, names, 0.05, options=EXACT).horizon
    assert printed(printed_combination=True) == pytest.approx(common, abs=1e-5)
    summed = hm.opportunity(held, names, 0.05, combine="sum", options=EXACT).horizon
    assert printed(seeking=True) == pytest.approx(summed, abs=1e-5)
    assert printed(seeking=True, printed_target=True) == pytest.approx(0, abs=1e-9)

    alpha = hm.robustness(hub, "grid.buy_price", 0.05, options=EXACT).horizon
    at_limit = nasir.build(series, ELECTROLYSER, lambda _: {"grid": 1 + alpha}, **DEPARTURES)
    assert optimum(at_limit) == pytest.approx(1.05 * nominal, rel=1e-5)
    follows = nasir.build(
        series,
        ELECTROLYSER,
        lambda _: {"electric_demand": 1.1},
        shift_limits_follow_demand=True,
        **DEPARTURES,
    )
    assert optimum(follows) == cost(hub.scale({"electric_load.profile": 1.1}))


def nezhad_case(seed, season, folder, steps=24):
    file = {"summer": "hub.yaml", "winter": "hub_winter.yaml"}[season]
    _, hub = disturbed("nezhad2022", seed, folder, 0.1, file)
    hub = hub.replace({name: hub.series(name).to_numpy()[:: 24 // steps] for name in hub.inputs}, steps=steps)
    hub = hub.replace({"grid.sell_price": 0.8 * hub.series("grid.buy_price").to_numpy()})
    loads = [f"{load}_load.profile" for load in nezhad.LOADS.values()]
    scenarios = hm.generate(hub, dict.fromkeys(loads, 0.1), 2, seed=seed)
    limit = max(sum(corner.values()) for corner in hub.components["chp"].region)
    return hub, scenarios, days_of(hub, scenarios), {"chp_limit": limit}


@pytest.mark.parametrize(("seed", "season"), list(enumerate(["summer", "winter"] * 2)))
def test_nezhad(seed, season, tmp_path):
    hub, scenarios, days, given = nezhad_case(seed, season, tmp_path)
    for case, switch in ((hub, False), (hub.drop("heat_pump"), True)):
        m = nezhad.build(days, heat_pump_as_printed=switch, cost_factor=10, **given)
        assert optimum(m) == pytest.approx(
            10 * hm.expected_cost(case, scenarios, options=EXACT).cost, rel=1e-6
        )
    assert numbers(m) >= {str(n) for n in (5, *range(8, 38), *range(39, 49))}

    hub, scenarios, days, given = nezhad_case(seed, season, tmp_path, 4)
    for risk, per in ((0, "cell"), (0.25, "cell"), (0.5, "scenario")):
        index = hm.loadability(hub, scenarios, risk, per=per, schedule=False).index
        assert optimum(nezhad.build(days, epsilon=risk, risk_per=per, **given)) == pytest.approx(
            index, abs=1e-4
        )
    firm = hub.replace({f"{load}_load.shed_price": None for load in nezhad.LOADS.values()})
    igdt = hm.robustness(hm.ScenarioHub(firm, scenarios), list(scenarios.values), 0.1, options=EXACT)
    limit = {"critical_cost": igdt.cost_limit, **given}
    assert optimum(nezhad.build(days, **limit)) == pytest.approx(igdt.horizon, abs=1e-4)
    assert optimum(nezhad.build(days, printed_slips=True, **limit)) <= 1e-6
    assert optimum(nezhad.build(days, epsilon=0, one_sided_balances=True, **given)) == nezhad.LIMIT


@pytest.mark.parametrize("study", sorted(path.parent.name for path in DATA.glob("*/claims.csv")))
def test_the_printed_numbers_agree_but_for_errata(study):
    reported = read_claims(DATA / study / "claims.csv")["reported"]
    checks = import_module(f"hubmodels.studies.{study}.checks").among_printed_numbers(
        lambda c: float(reported[c])
    )
    failing = [check.what for check in checks if not check.holds]
    assert 0 < len(failing) < len(checks) and all("erratum" in what for what in failing)


def test_the_range_of_nezhads_summer_index_holds_for_the_model():
    printed = {"summer electric index": 0.378, "summer cooling index": 1.270}
    least, most = summer_range(printed.get)
    assert (round(least, 3), round(most, 3)) == (0.290, 0.324)
    hub = hm.load_hub(DATA / "nezhad2022" / "hub.yaml")
    for cooling, pv, index in ((275 / 2.27, 0, least), (75, 30, most)):
        electric = (660 + pv - (cooling - 75) / 0.9) / 1.378
        # The battery charges in the idle hour, to give its 10 kW at the peak.
        day = {"electric_load.profile": [electric, 0, 0], "cooling_load.profile": [cooling, 0, 0]}
        day |= {
            "heat_load.profile": 30,
            "pv.available": [pv, 0, 0],
            "grid.buy_price": 1,
            "grid.sell_price": 0,
        }
        case = hub.replace(day, steps=3)
        scenario = hm.Scenarios({"pv.available": [[pv, 0, 0]]})
        assert hm.loadability(case, scenario, 0, schedule=False).index == pytest.approx(index, abs=1e-5)
