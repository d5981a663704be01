"""Two shorthands for the `as_printed` modules, so that each equation of a paper takes one line."""

from collections.abc import Callable
from typing import Any

import pyomo.environ as pyo


def declare(m: pyo.Block, index: Any, names: str, domain: Any = pyo.NonNegativeReals) -> None:
    """A Pyomo variable for each of these names."""
    for name in names.split():
        m.add_component(name, pyo.Var(index, within=domain))


def numbered(m: pyo.Block) -> Callable[..., None]:
    """A function `eq`. Calling `eq(27, a == b)` adds that constraint to the ConstraintList `m.eq27`."""

    def eq(number: int | str, *constraints: Any) -> None:
        if m.component(f"eq{number}") is None:
            m.add_component(f"eq{number}", pyo.ConstraintList())
        for constraint in constraints:
            m.component(f"eq{number}").add(constraint)

    return eq
