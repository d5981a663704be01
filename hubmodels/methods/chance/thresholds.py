"""An upper bound on loadability, from cells that are solved as if no other step existed.

Dropping every row that spans steps (storage levels, ramps, shifts) can only let a cell carry more. So if
a lone cell cannot carry an index while some demands are shed, the real one needs a further permit.
"""

from dataclasses import dataclass, replace
from itertools import combinations

import numpy as np
from numpy.typing import NDArray
from scipy import sparse
from scipy.linalg import block_diag

from ...errors import SolverError
from ...hub.series import Array
from ...solving.program import Indices, Program
from ...solving.solver import Solver
from .allowance import Allowance, Permits

LOWEST = -1.0
"""The index at which the demands vanish."""
TOLERANCE = 1e-7

_BATCH = 24  # cells solved at once: fewer cost calls, and more cost branching
_GROUPS = 6
_MOST_DEMANDS = 4  # beyond this, there are too many sets of demands to try them all


@dataclass(frozen=True)
class Cuts:
    """An index above `thresholds[i]` needs one of the permits marked in row i."""

    thresholds: Array
    rows: sparse.csr_array

    def __add__(self, other: "Cuts") -> "Cuts":
        rows = sparse.vstack([self.rows, other.rows], format="csr")
        return Cuts(np.r_[self.thresholds, other.thresholds], rows)

    def needed_at(self, index: float) -> sparse.csr_array:
        return self.rows[self.thresholds < index - TOLERANCE]


class Cells:
    """The steps of a stack's programs, each on its own. `growth[s]` is what an index of 1 adds to columns."""

    def __init__(self, allowance: Allowance, growth: Array, solver: Solver) -> None:
        self.allowance, self.growth, self.solver = allowance, growth, solver
        self.stack = stack = allowance.stack
        self.step = np.zeros(stack.width, dtype=np.intp)
        for name in stack.formulation.variables:
            columns = stack.formulation.columns(name)
            self.step[columns] = np.arange(len(columns))
        entries = stack.formulation.program.matrix.tocoo()
        first, last = np.full(stack.height, stack.hub.steps), np.full(stack.height, -1)
        np.minimum.at(first, entries.row, self.step[entries.col])
        np.maximum.at(last, entries.row, self.step[entries.col])
        steps = range(stack.hub.steps)
        self.rows = [np.flatnonzero((first == t) & (last == t)) for t in steps]
        self.columns = [np.flatnonzero(self.step == t) for t in steps]
        matrix = stack.formulation.program.matrix
        self.blocks = [matrix[self.rows[t]][:, self.columns[t]].toarray() for t in steps]
        self._last = np.empty(0)

    def cuts(self, cells: Indices, shed: NDArray[np.bool_], most: float) -> Cuts:
        """The cuts of `cells` (rows of scenario and step) when only the demands marked in `shed` may shed."""
        batches = [cells[i : i + _BATCH] for i in range(0, len(cells), _BATCH)]
        thresholds = np.concatenate([np.empty(0), *(self._thresholds(each, shed, most) for each in batches)])
        permits = self.allowance.permit[~shed][:, cells[:, 0], cells[:, 1]]
        rows = np.broadcast_to(np.arange(len(cells)), permits.shape)
        shape = len(cells), len(self.allowance.none)
        marks = sparse.csr_array((np.ones(permits.size), (rows.ravel(), permits.ravel())), shape)
        return Cuts(thresholds, marks.minimum(1.0))

    def _thresholds(self, cells: Indices, shed: NDArray[np.bool_], most: float) -> Array:
        # Neighbouring batches hold the same step of other scenarios, and mostly want the same integers.
        program = self._program(cells, shed, most)
        start = self._last if len(self._last) == len(program.cost) else None
        solution = self.solver.solve(program, gap=0.0, start=start, effort="search")
        if solution.found:
            self._last = solution.x
            # No cell can beat its own value by more than the gap of the whole batch.
            return solution.x[-len(cells) :] + (solution.objective - solution.bound)
        if len(cells) == 1:
            return np.array([-np.inf])
        return np.concatenate([self._thresholds(half, shed, most) for half in np.array_split(cells, 2)])

    def _program(self, cells: Indices, shed: NDArray[np.bool_], most: float) -> Program:
        """The cells side by side. The last columns hold an index for each, and their sum is maximised."""
        shared, firm = self.stack.formulation.program, np.zeros(self.stack.width, dtype=bool)
        firm[self.allowance.columns[~shed]] = True
        rows = np.concatenate([self.rows[t] for _, t in cells])
        columns = np.concatenate([self.columns[t] for _, t in cells])
        programs, zeros = self.stack.programs, np.zeros(len(cells))
        lower = np.concatenate([programs[s].lower[self.columns[t]] for s, t in cells])
        upper = np.concatenate([programs[s].upper[self.columns[t]] for s, t in cells])
        blocks = [self.blocks[t] for _, t in cells]
        effects = [block @ self.growth[s, self.columns[t], None] for block, (s, t) in zip(blocks, cells)]
        return Program(
            sparse.csr_array(np.hstack([block_diag(*blocks), block_diag(*effects)])),
            shared.row_lower[rows],
            shared.row_upper[rows],
            np.r_[np.where(firm[columns], 0.0, lower), zeros + LOWEST],
            np.r_[np.where(firm[columns], 0.0, upper), zeros + most],
            np.r_[np.zeros(len(columns)), zeros - 1],
            np.r_[shared.integer[columns], zeros > 0],
            0.0,
            np.r_[shared.sizes[columns], zeros + np.nan],
        )


def upper_bound(
    allowance: Allowance, growth: Array, most: float, solver: Solver
) -> tuple[float, Permits, Cuts]:
    """The largest index that the cuts and budgets allow (below LOWEST if none), its permits, and the cuts."""
    cells = Cells(allowance, growth, Solver(replace(solver.options, time_limit=None)))
    count, scenarios, steps = allowance.permit.shape
    firm = np.zeros(count, dtype=bool)

    # The hardest steps go first. They lower the bound, and a cell is quickly seen to carry a low one.
    first = cells.cuts(np.c_[np.zeros(steps, dtype=np.intp), np.arange(steps)], firm, most)
    order = np.argsort(first.thresholds, kind="stable")
    everywhere = np.c_[np.tile(np.arange(scenarios), steps), np.repeat(order, scenarios)]
    cuts = cells.cuts(everywhere[:0], firm, most)
    for group in np.array_split(everywhere, _GROUPS):
        cuts += (found := cells.cuts(group, firm, most))
        if np.any(found.thresholds < most - TOLERANCE):
            most = _search(allowance, cuts, most, solver)[0]
        if most < LOWEST:
            return most, allowance.none, cuts

    # Shedding only helps, so a cell that copes when some demands shed has nothing to tell of more.
    short = {frozenset[int](): cuts.thresholds < most - TOLERANCE}
    for size in range(1, count + 1) if count <= _MOST_DEMANDS else (1, count - 1, count):
        for chosen in map(frozenset, combinations(range(count), size)):
            asked = np.all([still for fewer, still in short.items() if fewer < chosen], axis=0)
            cuts += (found := cells.cuts(everywhere[asked], np.isin(range(count), list(chosen)), most))
            asked[asked] = found.thresholds < most - TOLERANCE
            short[chosen] = asked
    return *_search(allowance, cuts, most, solver), cuts


def _search(allowance: Allowance, cuts: Cuts, most: float, solver: Solver) -> tuple[float, Permits]:
    """Bisect on the thresholds: the permits needed change only there."""
    within = (cuts.thresholds >= LOWEST) & (cuts.thresholds < most - TOLERANCE)
    candidates = np.r_[-np.inf, np.unique(cuts.thresholds[within]), most]
    low, high, granted = 0, len(candidates) - 1, allowance.none
    while low < high:
        middle = (low + high + 1) // 2
        try:
            permits = _cover(allowance, cuts.needed_at(candidates[middle]), solver)
        except SolverError:
            permits = granted  # out of time: this index is not ruled out, so the bound must allow it
        if permits is None:
            high = middle - 1
        else:
            low, granted = middle, permits
    return float(candidates[low]), granted


def _cover(allowance: Allowance, needed: sparse.csr_array, solver: Solver) -> Permits | None:
    """Permits within the budgets with one in each row of `needed`, or None if there are none."""
    if not np.diff(needed.indptr).all():
        return None
    used, granted = np.unique(needed.indices), allowance.none.copy()
    if used.size:
        zeros, rows = np.zeros(len(used)), np.ones(needed.shape[0])
        program = Program(needed[:, used], rows, rows * np.inf, zeros, zeros + 1, zeros, zeros == 0)
        solution = solver.solve(program.with_rows(allowance.budget[:, used], -np.inf, allowance.limit))
        if not solution.found:
            return None
        granted[used] = solution.x > 0.5
    return granted
