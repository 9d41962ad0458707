"""The tests' judge. It shares no code with the planner, and no method: it casts each wall's shadow, by brute force.

An obstacle is a solid with faces here, each projected from the AP; `meets` follows one ray through it instead.
"""

import itertools
import math
from dataclasses import replace

import networkx
import numpy as np
import shapely
from shapely import LineString, MultiPoint, Point

SLACK = 2e-6  # m of rounding that is forgiven at a wall or at the end of the range
NO_GAP = 1e-5  # m²


def near_origin(floor, *others):
    """The floor and some geometries, moved together to where floating point is precise."""
    corner = np.array(floor.bounds[:2])
    return [shapely.transform(geometry, lambda xy: xy - corner) for geometry in (floor, *others)]


def only_area(geometry):
    return shapely.MultiPolygon([p for p in shapely.get_parts(shapely.get_parts(geometry)) if p.area > 0])


def sees(floor, a, b, reach=math.inf):
    """Whether the segment from a to b stays on the floor and within reach."""
    path = LineString([a, b])
    outside = shapely.get_parts(path.difference(floor))
    return path.length <= reach + SLACK and all(p.is_empty or floor.distance(p.centroid) <= SLACK for p in outside)


def view(floor, point, reach=math.inf):
    here = complex(*point)
    radius = min(reach, floor.length)
    lit = Point(point).buffer(radius * 1.00001 + SLACK, quad_segs=200)
    for ring in shapely.get_rings(shapely.get_parts(floor)):
        for a, b in itertools.pairwise(complex(*xy) - here for xy in ring.coords):
            if abs((a.conjugate() * b).imag) <= 1e-8 * abs(a - b):  # seen edge on
                continue
            left, right = a / abs(a), b / abs(b)
            between = np.exp(1j * (np.angle(left) + np.angle(right / left) / 2))
            far = 3 * (radius + abs(a) + abs(b))
            outline = [a, b, right * far, between * far, left * far]
            shadow = MultiPoint([((z + here).real, (z + here).imag) for z in outline]).convex_hull
            if shadow.area and shadow.intersects(lit):
                lit = only_area(lit.difference(shadow, grid_size=1e-9))
    return only_area(lit.intersection(floor, grid_size=1e-9))


def ceiling_at(floor, point, heights):
    """How high an AP hangs there."""
    part = shapely.distance(shapely.get_parts(floor), Point(point)).argmin()
    own = heights.ceilings[part] if part < len(heights.ceilings) else None
    return own or heights.receiver_height + heights.height


def range_at(floor, point, reach, heights):
    return heights.reach_at(ceiling_at(floor, point, heights) - heights.receiver_height) if heights.reach_at else reach


def meets(obstacle, ap, receiver, margin=0.0):
    """Whether the ray between two points in space runs through an obstacle whose sides are moved out by `margin`."""
    ap, receiver = np.array(ap), np.array(receiver)
    top, base = min(obstacle.top, ap[2]), max(obstacle.base, receiver[2])
    ends = [(ap + (receiver - ap) * (ap[2] - z) / (ap[2] - receiver[2]))[:2] for z in (top, base)]
    return base < top and obstacle.footprint.buffer(margin).intersects(MultiPoint(ends).convex_hull)


def shadow(obstacle, ap, plane):
    """What the faces of an obstacle hide of the plane at a height, from an AP at (x, y, z)."""
    top, base = min(obstacle.top, ap[2] - 1e-4), max(obstacle.base, plane)
    if base >= top:
        return []

    def projected(xy, z):
        return ap[:2] + (xy - ap[:2]) * (ap[2] - plane) / (ap[2] - z)

    faces = [shapely.transform(obstacle.footprint, lambda xy, z=z: projected(xy, z)) for z in (base, top)]
    for ring in shapely.get_rings(shapely.get_parts(obstacle.footprint)):
        for edge in itertools.pairwise(ring.coords):
            faces.append(MultiPoint(np.vstack([projected(np.array(edge), z) for z in (base, top)])).convex_hull)
    return [face for face in faces if face.area]


def cell(floor, point, reach, heights=None):
    """What an AP covers."""
    if heights is None:
        return view(floor, point, reach)
    lit, ap = view(floor, point, range_at(floor, point, reach, heights)), [*point, ceiling_at(floor, point, heights)]
    for obstacle in heights.obstacles:
        for face in shadow(obstacle, np.array(ap), heights.receiver_height):
            if face.intersects(lit):
                lit = only_area(lit.difference(face, grid_size=1e-9))
    return lit


def without(floor, heights, level):
    """The floor less the obstacles at a height, which `level` gives for a point of each part."""
    parts = []
    for part in shapely.get_parts(floor):
        z = level(part.representative_point().coords[0])
        solids = [obstacle.footprint for obstacle in heights.obstacles if obstacle.base < z <= obstacle.top + 1e-9]
        parts += only_area(part.difference(shapely.union_all(solids).buffer(1e-8)) if solids else part).geoms
    return shapely.MultiPolygon(parts)


def target(floor, heights=None):
    """The floor that needs coverage."""
    if heights is None:
        return floor
    left = without(floor, heights, lambda _: heights.receiver_height)
    return left if heights.exempt is None else only_area(left.difference(heights.exempt))


def ceiling(floor, heights):
    """Where APs and links may be."""
    return without(floor, heights, lambda point: ceiling_at(floor, point, heights))


def heights_near_origin(floor, heights):
    moved = [replace(old, footprint=near_origin(floor, old.footprint)[1]) for old in heights.obstacles]
    return replace(heights, obstacles=moved, exempt=near_origin(floor, heights.exempt)[1])


def uncovered(floor, points, reach, times=1, spacing=0.0, heights=None):
    """The part of the floor that no `times` APs, each `spacing` from the others, all see."""
    points = [tuple(xy) for xy in points]
    views = {xy: cell(floor, xy, reach, heights) for xy in points}
    left = target(floor, heights)
    if heights is not None and heights.reach_at:
        reach = math.inf
    for team in itertools.combinations(points, times):
        if all(max(spacing - SLACK, 1e-9) <= math.dist(a, b) <= 2 * reach for a, b in itertools.combinations(team, 2)):
            common = views[team[0]]
            for xy in team[1:]:
                common = only_area(common.intersection(views[xy], grid_size=1e-9))
            left = only_area(left.difference(common, grid_size=1e-9))
    return left


def anywhere_in(area, rng):
    """A point of a PDA, as a rule at one of its vertices: that is where it would be wrong."""
    return rng.choice(shapely.get_coordinates(area))


def faults(floor, plan, *, gap=0.0, seed=0):
    """Everything that is wrong with a plan that may leave `gap` m² uncovered."""
    site, rng = plan.site, np.random.default_rng(seed)
    heights = heights_near_origin(floor, plan.heights)
    floor, spots, pdas = near_origin(floor, shapely.points(plan.points), [ap.pda for ap in plan.access_points])
    points = shapely.get_coordinates(spots)

    def gap_of(places):
        return uncovered(floor, places, plan.reach, site.redundancy, site.spacing, heights).area

    mounts = ceiling(floor, heights)
    found = [f"AP {i} is off the ceiling" for i, spot in enumerate(spots) if mounts.distance(spot) > SLACK]
    roomy = mounts.buffer(SLACK)
    found += [f"PDA {i} is off the ceiling" for i, pda in enumerate(pdas) if not roomy.covers(pda)]
    found += [f"AP {i} is outside its PDA" for i, spot in enumerate(spots) if pdas[i].distance(spot) > SLACK]
    found += [f"PDA {i} is not valid" for i, pda in enumerate(pdas) if not pda.is_valid]
    if (area := gap_of(points)) > min(gap, plan.uncovered_m2) + NO_GAP:
        found.append(f"{area} m² is uncovered, and {plan.uncovered_m2} is reported")
    if not gap and plan.uncovered_m2 > NO_GAP:
        found.append(f"{plan.uncovered_m2} m² is reported as uncovered")
    if (area := gap_of([anywhere_in(pda, rng) for pda in pdas])) > gap + NO_GAP:
        found.append(f"{area} m² is uncovered when the APs move in their PDAs")
    if plan.backhaul:
        found += link_faults(mounts, points, plan)
    if site.tolerance:
        slips = np.exp(2j * np.pi * rng.random(len(points))) * site.tolerance
        slips[[ap.role == "fixed" for ap in plan.access_points]] = 0
        slipped = points + np.column_stack([slips.real, slips.imag])
        if (area := gap_of(slipped)) > gap + NO_GAP and site.redundancy == 1:
            found.append(f"{area} m² is uncovered when the APs miss their marks")
        found += link_faults(mounts, slipped, plan) if plan.backhaul else []
    if plan.lower_bound is not None and plan.lower_bound > len(points) and not gap:
        found.append(f"the lower bound {plan.lower_bound} is above the count {len(points)}")
    return found


def link_faults(floor, points, plan):
    """A tree of its own is excused only by a warning that names every AP in it."""
    links = [(link.start, link.end) for link in plan.links]
    found = [f"link {i}-{j} fails" for i, j in links if not sees(floor, points[i], points[j], plan.site.backhaul_range)]
    graph = networkx.empty_graph(len(points), networkx.MultiGraph)
    graph.add_edges_from(links)
    if len(points) and not networkx.is_forest(graph):
        found.append("the links close a loop")
    cut_off = {i for warning in plan.warnings if getattr(warning, "kind", "") == "cut-off" for i in warning.aps}
    for part in shapely.get_parts(floor):
        inside = [i for i in range(len(points)) if part.distance(Point(points[i])) <= SLACK]
        trees = list(networkx.connected_components(graph.subgraph(inside)))
        roots = [sum(plan.access_points[i].gateway for i in tree) for tree in trees if not tree <= cut_off]
        if inside and roots != [0] and set(roots) != {1}:  # one tree with no gateway, or else one gateway to each
            found.append(f"the trees of a part that no warning names have {roots} gateways")
        halved = [tree for tree in trees if tree & cut_off and tree - cut_off]
        found += [f"only some of the linked APs {sorted(tree)} are said to be cut off" for tree in halved]
    return found
