"""The linear program behind the fractional bounds.

It asks for the most weight in all, with no row that sees more than it has room for. That is 1, unless a hall takes
some of it.
"""

from __future__ import annotations

from collections.abc import Callable

import numpy as np
from scipy import sparse

from ...geometry.shapes import Values
from ..budget import Budget

BLOCK = 40  # iterations between looks at the budget, and at which rows are active
NEARLY_FULL = 0.97  # rows with less weight sit out a block of iterations
STEP_RATIO = 0.5  # of the shares' steps to the weights'
MIN_COLUMN_SUM = 5  # a column with fewer active rows counts as having these, or its weight would overshoot
MIN_BLOCKS = 4  # that follow the first even if the budget has ended, since fewer give useless weights
SCALING_ROUNDS = 4  # the first makes the weights valid, and the others take up the room that it leaves


def improve_weights(
    sees: sparse.csr_matrix,
    room: Values,
    demand: Values,
    shares: Values,
    weights: Values,
    budget: Budget,
    iterations: int,
    cap: Callable[[Values, Values], Values] = lambda weights, _: weights,
) -> tuple[Values, Values]:
    """Better shares of an AP for the rows and weights for the columns, by Pock and Chambolle's primal-dual steps."""
    shares, weights, demand, room = (values.astype(np.float32) for values in (shares, weights, demand, room))
    for block in range(iterations // BLOCK):
        load = sees @ weights
        active = np.flatnonzero((load > NEARLY_FULL * room) | (shares > 0) | (load.max() == 0))
        rows, limit = sees[active], room[active]
        columns = rows.T
        share_step = STEP_RATIO / np.maximum(rows @ np.ones_like(weights), 1)
        weight_step = 1 / STEP_RATIO / np.maximum(columns @ np.ones_like(share_step), MIN_COLUMN_SUM)
        current, total = shares[active], np.zeros_like(weights)
        for _ in range(BLOCK):
            previous, current = current, np.maximum(current + share_step * (rows @ weights - limit), 0)
            weights = np.maximum(weights + weight_step * (demand - columns @ (2 * current - previous)), 0)
            weights = cap(weights, weight_step)
            total += weights
        shares[active] = current
        budget.charge("weigh", entries=sees.nnz, steps=BLOCK, entry_steps=BLOCK * rows.nnz)
        if block >= MIN_BLOCKS and not budget.left:
            break
    return shares, (total / BLOCK).astype(float)


def scale_to_fit(sees: sparse.csr_matrix, room: Values, weights: Values, budget: Budget) -> Values:
    """Divide each weight by how full the fullest row is that sees it: then none is overfull."""
    seers = sees.T.tocsr()
    for _ in range(SCALING_ROUNDS):
        heaviest = np.maximum.reduceat(
            np.append((sees @ weights / room.clip(1e-12))[seers.indices], 1), seers.indptr[:-1]
        )
        weights = weights / np.maximum(heaviest, 1e-9)
        budget.charge("scale weights", entries=sees.nnz)
    return weights
