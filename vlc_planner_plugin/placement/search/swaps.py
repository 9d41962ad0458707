"""Move APs until they cover all the witnesses. The count and the spacing are kept; success is not promised."""

from __future__ import annotations

import numpy as np

from .cover import Cover

NEIGHBOURHOOD = 1.6  # reaches: APs this near a witness may shift to it; any other can only jump
REST = 2  # steps for which an AP that has moved stays put, or one more
BATCH = 50  # steps between looks at the budget
SPACED_WORK = 4  # times the work for each AP in a step, where they must keep a spacing


class Swaps:
    """Weighted local search on a `Cover`.

    A step picks a witness that is short of APs, and moves to it the AP that loses the least weight by that.

    The witnesses that are still short then gain weight, so what is hard to cover comes to count for more.
    """

    def __init__(self, cover: Cover, rng: np.random.Generator) -> None:
        self.cover, self.rng = cover, rng
        self.steps = 0
        self._moved: dict[int, int] = {}
        self._tests = 0

    def run(self) -> None:
        """A few steps, or fewer if they cover everything."""
        cover, start, self._tests = self.cover, self.steps, 0
        for pick, rest, place in self.rng.random((BATCH, 3)).tolist():
            if not cover.short:
                break
            self.steps += 1
            self._step(list(cover.short)[int(pick * len(cover.short))], self.steps - REST - int(2 * rest), place)
            cover.raise_weights()
        steps, spaced = self.steps - start, cover.spacing > 0
        work = {"spaced_steps": steps * spaced, "ap_steps": steps * len(cover.spot) * (SPACED_WORK if spaced else 1)}
        cover.budget.charge("swaps", steps=steps, tests=self._tests, bits=self._tests * cover.spots.width, **work)

    def _step(self, witness: int, rested: int, place: float) -> None:
        cover = self.cover
        here, position, span = cover.position[witness], cover.position, 2 * cover.reach
        team = cover.served_by[witness]
        movers = [ap for ap in cover.spot if self._moved.get(ap, -REST - 2) < rested and ap not in team]
        if not (movers := movers or [ap for ap in cover.spot if ap not in team]):
            return
        short = {other for other in cover.short if abs(position[other] - here) < span}
        chosen = min(movers, key=cover.loss.__getitem__)
        region, lost = cover.narrow_region(
            cover.open_to(witness, chosen), sorted(short, key=cover.weight.__getitem__, reverse=True)
        )
        least = lost + cover.loss[chosen] if region else 1 << 60
        near = NEIGHBOURHOOD * cover.reach
        for _, ap in sorted((apart, ap) for ap in movers if (apart := abs(cover.at[ap] - here)) < near):
            if least == 0:
                break
            if shift := self._shift(ap, witness, short, least):
                chosen, (region, least) = ap, shift
        if region:
            low, high = (region & -region).bit_length(), region.bit_length()
            below = region & ((1 << low + int(place * (high - low + 1))) - 1)
            cover.move(chosen, cover.spots.spot_at(below.bit_length() - 1, cover.cell[witness]))
            self._moved[chosen] = self.steps

    def _shift(self, ap: int, witness: int, short: set[int], to_beat: int) -> tuple[int, int] | None:
        """Where this AP would best go to serve the witness, and the weight then short nearby, if that is less."""
        cover = self.cover
        mask, weight, position = cover.mask, cover.weight, cover.position
        here, span, region = position[witness], 2 * cover.reach, cover.open_to(witness, ap)
        if not region:
            return None
        lost = sum(weight[other] for other in short & cover.vital[ap]) if cover.spacing else 0
        stakes = sorted(cover.vital[ap] | short, key=weight.__getitem__, reverse=True)
        self._tests += len(stakes)
        for other in stakes:
            if abs(position[other] - here) < span and (common := region & mask[other]):
                region = common
            elif (lost := lost + weight[other]) >= to_beat:
                return None
        return (region, lost) if lost < to_beat else None
