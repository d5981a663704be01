"""A long linear programme, solved without the binaries that keep each store to one way at a time.

They are about a third of its time, and matter only where burning energy in a store's losses pays.
Without them the model is a relaxation, so an optimum in which no store runs both ways is the hub's own.
"""

from dataclasses import replace

import numpy as np

from ..hub import Hub, values_of
from ..hub.components import Converter, Storage
from ..hub.series import Array
from .formulation import Formulation
from .program import Indices, Program
from .solution import Solution
from .solver import Solver
from .weeks import LONG

_NOISE = 1e-11


def may_be_lean(hub: Hub) -> bool:
    """Whether the hub is long, and nothing suggests that it will need a search. A rule may use the modes."""
    parts = hub.components.values()
    stores = [part for part in parts if isinstance(part, Storage)]
    return (
        hub.steps >= LONG
        and bool(stores)
        and not hub.rules
        and not any(isinstance(part, Converter) and part.switches for part in parts)
        and not any(s.min_charge or s.min_discharge or s.charge_from not in (None, s.carrier) for s in stores)
        and not any(values_of(hub, name).min() < 0 for name in hub.inputs if name.endswith(".buy_price"))
    )


def solve_lean(formulation: Formulation, program: Program, hub: Hub, solver: Solver) -> Solution | None:
    """The optimum of a lean formulation's program for `hub`, or None if only the whole model can tell."""
    if program.integer.any() or not may_be_lean(hub):
        return None
    found = solver.solve(program)
    if not found.found:
        return None
    against = _against_the_level(formulation, hub, found.x)
    if found.x[against].max() <= _NOISE * formulation.power:
        return found
    # With energy to spare, as from a curtailed source, running both ways is only a tie.
    held = solver.solve(program.bounded(against, 0.0, 0.0))
    if held.found and held.objective - found.bound <= max(solver.options.gap, _NOISE) * abs(held.objective):
        return replace(held, bound=min(found.bound, held.objective))
    return None


def _against_the_level(formulation: Formulation, hub: Hub, x: Array) -> Indices:
    """For each store and step, the column of the flow that moves its level less."""
    lesser = []
    for name, store in hub.components.items():
        if isinstance(store, Storage):
            charge, discharge = (
                formulation.columns(f"{name}.charge"),
                formulation.columns(f"{name}.discharge"),
            )
            rises = store.charge_efficiency * x[charge] > x[discharge] / store.discharge_efficiency
            lesser.append(np.where(rises, discharge, charge))
    return np.concatenate(lesser)


def with_modes(formulation: Formulation, x: Array, whole: Formulation) -> Array:
    """A lean formulation's solution in the columns of the `whole` one."""
    found = np.zeros(len(whole.program.cost))
    for address in whole.variables:
        if address in formulation.variables:
            found[whole.columns(address)] = x[formulation.columns(address)]
        else:
            store = address.partition(".")[0]
            charge, discharge = (
                x[formulation.columns(f"{store}.{flow}")] for flow in ("charge", "discharge")
            )
            found[whole.columns(address)] = charge > discharge
    return found
