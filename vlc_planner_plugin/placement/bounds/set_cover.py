"""The fewest faces that cover some witnesses. The count it gives is never above the optimum, even when cut short."""

from __future__ import annotations

import math
from dataclasses import dataclass, replace

import numpy as np
from scipy import sparse
from scipy.optimize import Bounds, LinearConstraint, linprog, milp
from scipy.sparse.csgraph import connected_components

from ...geometry.shapes import Indices, Values
from ..budget import Budget

SLACK = 1e-6  # of a count: far more than the rounding of a sum of weights
INFEASIBLE = 2  # `milp`'s status
# HiGHS cannot be interrupted, so it only gets what it finishes in about a second.
MAX_LP_SIZE = 1e8  # entries × witnesses
MAX_MIP_ENTRIES = 2_500  # of the matrix of an integer program
NODE_ENTRIES = 200_000  # nodes × entries
COMPARISON_BATCH = 3e7  # comparisons between looks at the budget, which also bounds the memory
MAX_DENSE = 4e6  # entries of the dense matrix that swapping needs
SWAPS_PER_AP = 40  # after which a count is left to the integer program
FEW_PIECES = 6  # with no more, the largest piece is solved against the bound of the whole
MAX_KEPT_SHARE = 0.98  # of the rows and columns: a round of reduction that keeps more is the last
MAX_SWAPPING_APS = 30  # that count towards the number of swaps
MIN_NODE_ENTRIES = 1000  # a smaller matrix counts as this for the limit on nodes, since each has a cost of its own


def round_up_count(value: float) -> int:
    """The least count that a fractional bound allows."""
    return math.ceil(value - SLACK)


@dataclass(frozen=True)
class SetCover:
    """Choose faces so that each witness is seen `demand` times. A face holds one AP if `single`, or else any number."""

    sees: sparse.csr_matrix  # faces × witnesses
    demand: Indices
    faces: Indices  # the rows' numbers in the first matrix
    witnesses: Indices  # and the columns'
    single: bool = False

    def part(self, faces: Indices, witnesses: Indices) -> SetCover:
        sees = self.sees[faces][:, witnesses]
        return SetCover(sees, self.demand[witnesses], self.faces[faces], self.witnesses[witnesses], self.single)

    def nearest_to(self, earlier: sparse.csc_matrix) -> Indices:
        """For each earlier AP that saw some of these witnesses, the face that sees most of the same; surest first."""
        shared = (earlier[:, self.witnesses] @ self.sees.T).tocsr()
        shared = shared[np.diff(shared.indptr) > 0].toarray()
        return shared.argmax(axis=1)[np.argsort(-shared.max(axis=1), kind="stable")]

    def reduce(self, budget: Budget) -> SetCover:
        """Without the witnesses that others imply, and the faces that others can stand in for."""
        cover = self
        while True:
            faces, witnesses = cover.sees.shape
            strict, implied = _nested_rows(cover.sees.T.tocsr(), budget)
            needed = np.setdiff1d(np.arange(witnesses), implied[cover.demand[strict] >= cover.demand[implied]])
            sees = cover.sees[:, needed]
            useful = np.diff(sees.indptr) > 0
            if not cover.single:
                useful[_nested_rows(sees, budget)[0]] = False
            cover = cover.part(np.flatnonzero(useful), needed)
            budget.charge("reduce", entries=sees.nnz)
            if sum(cover.sees.shape) >= MAX_KEPT_SHARE * (faces + witnesses):
                return cover

    def pieces(self) -> list[SetCover]:
        """The covers that share no face, smallest first. Single witnesses come as one piece."""
        count = self.sees.shape[0]
        _, label = connected_components(sparse.bmat([[None, self.sees], [self.sees.T, None]]), directed=False)
        label[np.bincount(label[count:], minlength=len(label))[label] == 1] = -1
        pieces = [
            self.part(np.flatnonzero(label[:count] == k), np.flatnonzero(label[count:] == k)) for k in np.unique(label)
        ]
        return sorted(pieces, key=lambda piece: piece.sees.nnz)


def _nested_rows(sets: sparse.csr_matrix, budget: Budget) -> Indices:
    """Pairs of rows, the first within the second; equal rows make one pair. It stops when the budget does."""
    size, holding = np.diff(sets.indptr), sets.T.tocsr()
    comparisons = float((np.diff(holding.indptr).astype(float) ** 2).sum())
    step = max(int(len(size) * COMPARISON_BATCH / max(comparisons, COMPARISON_BATCH)), 1)
    pairs = [np.empty((2, 0), dtype=int)]
    for start in range(0, len(size), step):
        common = (sets[start : start + step] @ holding).tocoo()
        within = common.data == size[start + common.row]
        inner, outer = start + common.row[within], common.col[within]
        pairs.append(np.array([inner, outer])[:, (size[inner] < size[outer]) | (inner > outer)])
        budget.charge("nested sets", comparisons=min(comparisons, COMPARISON_BATCH), entries=common.nnz)
        if not budget.left:
            break
    return np.hstack(pairs)


class CoverSolver:
    """Solves covers that differ little from one call to the next."""

    def __init__(self, rng: np.random.Generator) -> None:
        self.rng = rng
        self._earlier = sparse.csc_matrix((0, 0))
        self._solved: dict[tuple[bytes, ...], tuple[int, Indices]] = {}

    def solve(
        self, cover: SetCover, earlier: sparse.csr_matrix, known: int, enough: float, budget: Budget
    ) -> tuple[int, Indices]:
        """A bound, at least the `known` one, and faces that make a cover: just that many, if it could be solved.

        The faces stay close to the APs of the round before, whose witnesses are in `earlier`, so that closed gaps stay
        closed. It stops looking for the best faces once the bound is `enough`.
        """
        self._earlier = earlier.tocsc()
        pieces = cover.reduce(budget).pieces()
        budget.charge("split", pieces=len(pieces))
        bound, chosen = 0, [np.empty(0, dtype=int)]
        for piece in pieces:
            key = (piece.sees.indptr.tobytes(), piece.sees.indices.tobytes(), piece.demand.tobytes())
            if key in self._solved:
                count, rows = self._solved[key]
            elif piece is pieces[-1] and len(pieces) <= FEW_PIECES:  # its count now speaks of the whole, so is not kept
                count, rows = self._smallest_cover(piece, known - bound, enough - bound, budget)
            else:
                count, rows = self._smallest_cover(piece, 0, math.inf, budget)
                if budget.left:
                    self._solved[key] = count, rows
            bound += count
            chosen.append(piece.faces[rows])
        return max(bound, known), np.concatenate(chosen)

    def _smallest_cover(self, cover: SetCover, known: int, enough: float, budget: Budget) -> tuple[int, Indices]:
        """Rule out one count after another, from the linear program's value up."""
        cover = replace(cover, faces=np.arange(len(cover.faces)))
        if cover.sees.shape[0] == cover.sees.shape[1] == cover.sees.nnz:  # each witness has a face to itself
            return int(cover.demand.sum()), np.repeat(cover.sees.tocsc().indices, cover.demand)
        value, waste, shares = _relax(cover, budget)
        count = max(round_up_count(value), known)
        rounded_up = np.repeat(cover.faces, np.ceil(shares - SLACK).astype(int))
        while count < enough and count <= len(rounded_up) and budget.left:
            # A face that wastes more than the count has to spare is in no cover of that count.
            likely = cover.part(np.flatnonzero(waste <= count - value + SLACK), np.arange(len(cover.demand)))
            if (likely.sees.getnnz(axis=0) > 0).all():
                likely = likely.reduce(budget)
                impossible, rows = False, self._search(likely, count, shares[likely.faces], budget)
                if rows is None and count < len(rounded_up):
                    impossible, rows = _decide(likely, count, budget)
                if not impossible:
                    return count, rounded_up if rows is None else likely.faces[rows]
            count += 1
        return count, rounded_up

    def _search(self, cover: SetCover, count: int, shares: Values, budget: Budget) -> Indices | None:
        faces, witnesses = cover.sees.shape
        if faces * witnesses > MAX_DENSE or (cover.single and faces < count):
            return None
        start = np.append(cover.nearest_to(self._earlier), np.argsort(-shares, kind="stable"))
        if cover.single:
            start = start[np.sort(np.unique(start, return_index=True)[1])]
        return _swap_faces(cover, np.resize(start, count), self.rng, budget)


def _relax(cover: SetCover, budget: Budget) -> tuple[float, Values, Values]:
    """The linear program: a bound worked out afresh from its weights, each face's reduced cost, and its share."""
    sees = cover.sees.astype(float)
    faces = sees.shape[0]
    unsolved = 0.0, np.zeros(faces), np.zeros(faces)
    if sees.nnz * len(cover.demand) > MAX_LP_SIZE or not budget.left:
        return unsolved
    bounds = (0, 1 if cover.single else None)
    result = linprog(np.ones(faces), A_ub=-sees.T, b_ub=-cover.demand, bounds=bounds, options={"presolve": False})
    budget.charge("linear program", entries=sees.nnz, entry_rows=sees.nnz * len(cover.demand))
    if not result.success:
        return unsolved
    weights = np.maximum(-result.ineqlin.marginals, 0)
    if not cover.single:
        weights /= max((sees @ weights).max(), 1)
    waste = 1 - sees @ weights
    return float(cover.demand @ weights + waste.clip(max=0).sum()), waste, result.x


def _swap_faces(cover: SetCover, chosen: Indices, rng: np.random.Generator, budget: Budget) -> Indices | None:
    """Swap faces until they cover: each time the best swap that serves one witness, which gains weight until then."""
    sees = cover.sees.toarray()
    short = cover.demand - sees[chosen].sum(axis=0)
    weight = np.ones(len(short), dtype=np.float32)
    newest = None
    for _ in range(SWAPS_PER_AP * min(len(chosen), MAX_SWAPPING_APS)):
        lacking = np.flatnonzero(short > 0)
        if not len(lacking):
            return chosen
        if not budget.left:
            break
        witness = lacking[rng.integers(len(lacking))]
        options = np.flatnonzero(sees[:, witness])
        if cover.single:
            options = np.setdiff1d(options, chosen)
        if not len(options):
            break
        rows, held = sees[options], sees[chosen]
        guarded = held * (weight * (short == 0))
        loss = guarded.sum(axis=1) + held[:, lacking] @ weight[lacking]
        gain = (rows[:, lacking] @ weight[lacking])[:, None] + rows @ guarded.T - loss
        if newest is not None and len(chosen) > 1:
            gain[:, newest] = -np.inf
        option, newest = np.unravel_index(gain.argmax(), gain.shape)
        short += held[newest] - rows[option]
        chosen[newest] = options[option]
        weight += short > 0
        budget.charge("swap faces", entries=rows.size + 2 * held.size, products=rows.size * len(chosen))
    return None


def _decide(cover: SetCover, count: int, budget: Budget) -> tuple[bool, Indices | None]:
    """Whether no `count` faces can do, or else such faces; neither if it is too hard to tell."""
    sees = cover.sees.astype(float)
    if sees.nnz > MAX_MIP_ENTRIES or not budget.left:
        return False, None
    ones = np.ones(sees.shape[0])
    nodes = NODE_ENTRIES // max(sees.nnz, MIN_NODE_ENTRIES)
    result = milp(
        ones,
        constraints=[LinearConstraint(sees.T, cover.demand, np.inf), LinearConstraint(ones[None], 0, count)],
        integrality=ones,
        bounds=Bounds(0, 1 if cover.single else cover.demand.max()),
        options={"node_limit": nodes, "mip_rel_gap": 1.0},
    )
    settled = result.status == INFEASIBLE or result.x is not None
    budget.charge("integer program", entries=sees.nnz, unsettled_entries=0 if settled else sees.nnz)
    if result.x is None:
        return result.status == INFEASIBLE, None
    return False, np.repeat(np.arange(len(ones)), np.round(result.x).astype(int))
