"""PDA updating and the deployment procedure, as `updatepdas` offers them."""

import numpy as np
import oracle
import pytest
import shapely
from floors import RING, SNAKE, floors, seeds
from hypothesis import given, settings
from shapely import box

from vlc_planner_plugin.errors import InputError
from vlc_planner_plugin.placement import Request, Site, plan, update_pdas


def updated(floor, result, pinned, **options):
    pdas, links = [ap.pda for ap in result.access_points], [(link.start, link.end) for link in result.links]
    return update_pdas(Request(floor, result.reach, result.site), result.points, pdas, links, pinned, **options)


def near_the_rim(pda, rng):
    inner = pda.buffer(-pda.area / pda.length / 10)
    return tuple(rng.choice(shapely.get_coordinates(inner)))


@pytest.mark.slow
@settings(max_examples=6)
@given(floors, seeds)
def test_aps_pinned_one_by_one_anywhere_in_their_pdas_keep_the_plan(floor, seed):
    rng, result = np.random.default_rng(seed), plan(floor, 4, method="ctc", max_side=4)
    for node in rng.permutation(len(result.points))[:3].tolist():
        place, before = near_the_rim(result.access_points[node].pda, rng), result
        result = updated(floor, result, {node: place})
        assert result.points[node] == pytest.approx(place)
        for old, new in zip(before.access_points, result.access_points, strict=True):
            assert old.pda.buffer(1e-6).covers(new.pda)
    assert result.backhaul and oracle.faults(floor, result) == []


#  ┌───────┬─┐
#  │ A     │B│   A and B see each other through the top corridor;
#  │ ┌───┐ └─┤   B's PDA reaches down, out of A's sight
CORNER = {"points": [(1, 8), (11, 8), (11, 1)], "links": [(0, 1), (1, 2)]}
PDAS = [box(0, 5, 2, 9), box(10, 5, 12, 9), box(8, 0, 12, 2)]


def test_a_pinned_ap_narrows_its_neighbour_to_what_it_sees():
    result = update_pdas(Request(RING, np.inf), pdas=PDAS, pinned={0: (1, 8)}, **CORNER)
    seen = oracle.view(RING, (1, 8)).intersection(PDAS[1])
    assert result.access_points[1].pda.symmetric_difference(seen).area < 1e-4 < PDAS[1].area - seen.area


def test_the_ap_that_breaks_the_plan_is_named():
    with pytest.raises(InputError, match=r"AP north breaks the plan: it is 1 m outside its PDA"):
        update_pdas(Request(RING, np.inf), pdas=PDAS, pinned={0: (3, 8)}, labels=["north", "b", "c"], **CORNER)
    with pytest.raises(InputError, match="AP 2 breaks the plan: with the APs pinned before it, no links reach it"):
        update_pdas(Request(RING, np.inf), pdas=PDAS, pinned={0: (1, 8), 1: (11, 5.2)}, **CORNER)
    with pytest.raises(InputError, match="AP 1 breaks the plan: from there, AP 1 cannot link to AP 2"):
        update_pdas(Request(RING, np.inf), pdas=PDAS, pinned={0: (1.5, 5.2)}, **CORNER)


@pytest.mark.slow
def test_updating_respects_the_longest_link():
    result = plan(SNAKE, 3, site=Site(backhaul_range=5), time_limit=1)
    node = int(np.argmax([ap.pda.area for ap in result.access_points]))
    place = near_the_rim(result.access_points[node].pda, np.random.default_rng(0))
    moved = updated(SNAKE, result, {node: place})
    assert moved.points[node] == pytest.approx(place) and moved.backhaul and moved.site.backhaul_range == 5
    assert oracle.faults(SNAKE, moved) == []
