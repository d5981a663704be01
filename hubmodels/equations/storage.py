"""A store of energy."""

from typing import Any

import pyomo.environ as pyo

from ..hub import Hub
from ..hub.components import Storage
from ..hub.series import limit, numbers
from .patterns import Inputs, Most, Supply, each_step, off_or_within, one_way, paid, times
from .size import add_size, rated, size_while


def add_storage(
    b: pyo.Block, store: Storage, hub: Hub, inputs: Inputs, most: Most, modes: bool = True
) -> Supply:
    """level[t] = (1 - loss_per_hour)^h * level[t-1] - standby_loss * h
               + (charge_efficiency * charge[t] - discharge[t] / discharge_efficiency) * h

    min_level[t] <= level[t] <= the lesser of max_level[t] and capacity, where level[-1] is `initial`
    level[last] = initial, or at least that, or a given level, or free
    cost = sum of discharge_cost[t] * discharge[t] * h, and that of the size

    With a size, every rate and level here is multiplied by it. Without `modes` this is a relaxation.
    """
    steps, h = b.parent_block().steps, hub.step_hours
    scale, investment = add_size(b, store.size, hub)
    charge = rated(b, "charge", 0.0, limit(store.max_charge), scale, hub)
    discharge = rated(b, "discharge", 0.0, limit(store.max_discharge), scale, hub)
    level = rated(b, "level", numbers(store.min_level), store.top_level, scale, hub)
    rated(b, "initial", *store.initial_range, scale, hub, once=True)
    kept, standby = (1 - store.loss_per_hour) ** h, store.standby_loss * h * scale
    stored, taken = store.charge_efficiency * h, h / store.discharge_efficiency

    @b.Constraint(steps)
    def energy_balance(b: pyo.Block, t: int) -> Any:
        before = level[t - 1] if t else b.initial
        return level[t] == kept * before + stored * charge[t] - taken * discharge[t] - standby

    if store.final == "initial":
        b.final_level = pyo.Constraint(expr=level[steps.last()] == b.initial)
    elif store.final == "at_least_initial":
        b.final_level = pyo.Constraint(expr=level[steps.last()] >= b.initial)
    elif store.final != "free":
        b.final_level = pyo.Constraint(expr=level[steps.last()] == store.final * scale)

    if modes:
        add_modes(b, store, hub, most, scale)
    b.cost = pyo.Expression(expr=paid(inputs.get("discharge_cost", []), discharge, hub) + investment)
    return [(store.charge_from or store.carrier, times(-1, charge, hub)), (store.carrier, discharge)]


def add_modes(b: pyo.Block, store: Storage, hub: Hub, most: Most, scale: Any) -> None:
    """A store that charged and discharged at once could burn unwanted energy in its losses.

    min_charge * charging[t]       <= charge[t]    <= M * charging[t]
    min_discharge * discharging[t] <= discharge[t] <= M * discharging[t]
    charging[t] + discharging[t]   <= 1

    Without least rates, one binary is enough.
    """
    steps = b.parent_block().steps
    if not (store.min_charge or store.min_discharge):
        most_in, most_out = each_step(most("charge"), hub), each_step(most("discharge"), hub)
        one_way(b, "charging", b.charge, most_in, b.discharge, most_out)
        return
    b.charging = pyo.Var(steps, within=pyo.Binary)
    b.discharging = pyo.Var(steps, within=pyo.Binary)
    for flow, mode, least in (
        ("charge", b.charging, store.min_charge),
        ("discharge", b.discharging, store.min_discharge),
    ):
        high = store.ceilings(hub, {})[flow] if store.size else most(flow)
        off_or_within(b, flow, size_while(b, mode, scale, hub), each_step(least, hub), each_step(high, hub))

    @b.Constraint(steps)
    def one_mode(b: pyo.Block, t: int) -> Any:
        return b.charging[t] + b.discharging[t] <= 1
