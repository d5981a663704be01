"""A member is a weekday of June to August, and one of December to February.

Ten scenarios are drawn around each day. The demands' standard deviation is drawn from 2 to 8 %, and that of
PV is 10 %. PV reaches 30 kW at the history's peak. The three demands are scaled to their single indices in
Fig. 15. The CHP unit has the limits of Table 2 and no other. The second design draws its limit on power plus
heat from 375 to 550 kW. The third takes ten successive weekdays as the scenarios, and adds no errors.
"""

from typing import Any

import numpy as np

import hubmodels as hm
from hubmodels.replication.ensemble import Draw, Ensemble
from hubmodels.replication.reconstruction import Claims
from hubmodels.replication.study import Study
from hubmodels.replication.workspace import data_folder

from .estimates import Cells
from .inputs import CARRIERS, FILES, RISKS, reinforced, with_chp_limit
from .reconstruction import LOADS

DESIGNS = ("random errors", "with a CHP limit", "successive days")
MONTHS = {"summer": (6, 7, 8), "winter": (12, 1, 2)}
OPTIONS = hm.SolverOptions(time_limit=30)
Member = dict[str, tuple[hm.Hub, hm.Scenarios]]


def inputs(draw: Draw) -> Member:
    random, member, successive = draw.random, {}, draw.design == DESIGNS[2]
    error, limit = random.uniform(0.02, 0.08), random.uniform(375, 550)
    limit = limit if draw.design == DESIGNS[1] else 550.0
    for season, file in FILES.items():
        days = draw.history.days(random, 10 if successive else 1, MONTHS[season])
        shapes = days[[*CARRIERS.values(), "pv"]].to_numpy().T.reshape(4, -1, 24)
        if not successive:
            shapes = shapes * (
                1 + np.array([error] * 3 + [0.1])[:, None, None] * random.standard_normal((4, 10, 24))
            )
        # A demand that is 0 all day could not be scaled.
        demands, pv = shapes[:3].clip(1e-3).reshape(3, -1), 30 * shapes[3].clip(0, 1).ravel()
        demands *= 30 / demands.max(axis=1, keepdims=True)
        targets = 1 + np.array([draw.claims[f"{season} {load} index"] for load in LOADS])
        for _ in range(30):  # each index depends a little on the other two demands
            for i, target in enumerate(targets):
                demands[i] *= (1 + Cells(demands, pv, 0 * pv, 0, limit).single(i)) / target
                if not demands[i].any():
                    raise hm.InfeasibleError("no level of the demands gives the indices of Fig. 15")
        values = dict(zip([*LOADS.values(), "pv.available"], np.vstack([demands, pv]).reshape(4, 10, 24)))
        hub = with_chp_limit(hm.load_hub(draw.folder / file), limit)
        member[season] = (
            hub.replace({name: v.mean(axis=0) for name, v in values.items()}),
            hm.Scenarios(values),
        )
    return member


def results(member: Member) -> dict[str, Any]:
    def index(case: tuple[hm.Hub, hm.Scenarios], risk: float = 0.0) -> float:
        return Study.proven(hm.loadability(*case, risk, schedule=False, options=OPTIONS)).index

    joint = {season: [index(case, risk) for risk in RISKS] for season, case in member.items()}
    larger = reinforced({"summer": member["summer"][0]}, {"summer": member["summer"][1]})
    return {
        **{
            f"{season} index at {risk:g}": joint[season][i]
            for season in joint
            for i, risk in enumerate(RISKS)
        },
        "risk raises the index in both seasons": bool(np.diff(list(joint.values())).min() > 1e-4),
        "the winter index is above the summer index at every risk": bool(
            np.greater(joint["winter"], joint["summer"]).all()
        ),
        "the winter hub can carry twice its load": joint["winter"][0] > 1,
        "each of the four reinforcements raises the summer index": all(
            index(case) > joint["summer"][0] + 1e-4 for case in larger.values()
        ),
    }


def baseline(claims: Claims) -> Claims:
    """Each season has the lowest of its three single indices, at every risk."""
    lowest = {season: min(claims[f"{season} {load} index"] for load in LOADS) for season in FILES}
    return {f"{season} index at {risk:g}": lowest[season] for season in FILES for risk in RISKS}


SCALED_TO = [f"{season} {load} index" for season in FILES for load in LOADS]
ENSEMBLE = Ensemble(data_folder("nezhad2022"), DESIGNS, 32, SCALED_TO, inputs, results, baseline)

if __name__ == "__main__":
    ENSEMBLE.main()
