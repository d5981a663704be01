"""The hub: its components, joined by one balance for each carrier and step, and its cost."""

from collections.abc import Callable, Mapping
from functools import partial
from typing import Any

import pyomo.environ as pyo

from ..errors import InputError
from ..hub import Hub
from .caps import add_caps
from .contract import add_contract
from .converter import add_converter
from .demand import add_demand
from .market import add_market
from .patterns import Inputs, Supply
from .renewable import add_renewable
from .storage import add_storage

EQUATIONS: dict[str, Callable[..., Supply]] = {
    "market": add_market,
    "contract": add_contract,
    "renewable": add_renewable,
    "converter": add_converter,
    "storage": add_storage,
    "demand": add_demand,
}


def add_hub(
    block: pyo.Block,
    hub: Hub,
    inputs: Mapping[str, Inputs],
    most: Callable[[str, str], float],
    equations: Mapping[str, Callable[..., Supply]] = EQUATIONS,
) -> None:
    """Give `block` its `steps`, a block `part[name]` for each component, the `balance` and the `cost`.

    sum over components of supply[carrier, t] = 0     or >= 0, if the carrier may be dumped
    cost = sum over components of their costs

    Opposite flows, such as buying and selling, are then kept apart with `one_way`.
    """
    block.steps = pyo.RangeSet(0, hub.steps - 1)
    block.part = pyo.Block(list(hub.components))

    supplies: dict[str, list[Any]] = {carrier: [] for carrier in hub.carriers}
    for name, component in hub.components.items():
        add = equations[component.type]
        try:
            supply = add(block.part[name], component, hub, inputs[name], partial(most, name))
        except InputError as error:
            raise type(error)(f"{name}: {error}") from None
        for carrier, flow in supply:
            supplies[carrier].append(flow)

    @block.Constraint(hub.carriers, block.steps)
    def balance(block: pyo.Block, carrier: str, t: int) -> Any:
        net_supply = sum(flow[t] for flow in supplies[carrier])
        return net_supply >= 0 if carrier in hub.surplus else net_supply == 0

    if hub.caps:
        add_caps(block, hub)
    block.cost = pyo.Expression(expr=sum(part.cost for part in block.part.values()))
