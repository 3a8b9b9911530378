"""Braking written out afresh from the formulas, for scipy's adaptive integrator.

It reads a train's and a route's data, and calls none of the model's code.
"""

import math
from bisect import bisect_right
from itertools import accumulate, pairwise

from scipy.integrate import solve_ivp


def own_permille(train, time_s, speed_kmh, track_factor):
    brake_kgf = resistance_kgf = mass_t = 0.0
    for vehicle in train.vehicles:
        fill, friction = vehicle.fill, vehicle.friction
        t = time_s - vehicle.delay_s
        share = fill.cubic * t**3 + fill.square * t**2 + fill.linear * t
        force = vehicle.applied_shoe_force_kgf * (0 if t < 0 else share if t < fill.full_s else 1)
        a2, a3, a4, a5 = friction.force_law
        a6, a7, a8, a9 = friction.speed_law
        grip = friction.scale * (a2 * force + a3) / (a4 * force + a5)
        grip *= (a6 * speed_kmh + a7) / (a8 * speed_kmh + a9)
        brake_kgf += vehicle.count * vehicle.shoes * force * grip
        tonnes = vehicle.count * (vehicle.tare_t + vehicle.load_t)
        resistance_kgf += tonnes * sum(w * speed_kmh**n for n, w in enumerate(vehicle.resistance))
        mass_t += tonnes
    if train.rail_brake:
        t = max(time_s - train.rail_brake_delay_s, 0)
        brake_kgf += min(0.2 * t, 1) * 21940 * math.exp(-0.0184 * speed_kmh)
    return (brake_kgf * train.brake_efficiency + resistance_kgf * track_factor) / mass_t


def edges_of(route):
    """Of its sections. The first and the last go on for ever."""
    edges_m = list(accumulate((s.length_m for s in route.sections), initial=route.start_m))
    return [-math.inf, *edges_m[1:-1], math.inf]


def under_the_train(train, route, head_m, edges_m=None):
    """Mean gradient with curves, and mean track factor: overlap by overlap, for plain curves."""
    edges_m = edges_m or edges_of(route)
    grade = factor = mass_t = 0.0
    for vehicle in train.vehicles:
        tail_m = head_m - vehicle.count * vehicle.length_m
        for number in range(bisect_right(edges_m, tail_m) - 1, bisect_right(edges_m, head_m)):
            section, (start_m, end_m) = route.sections[number], edges_m[number : number + 2]
            overlap_m = max(min(head_m, end_m) - max(tail_m, start_m), 0)
            tonnes = overlap_m * (vehicle.tare_t + vehicle.load_t) / vehicle.length_m
            grade += tonnes * (section.grade_permille + 700 * abs(section.curvature_per_m[0]))
            factor += tonnes * (1.3 if section.movable else 1)
            mass_t += tonnes
        head_m = tail_m
    return grade / mass_t, factor / mass_t


def stop(train, speed_kmh, track, at_m=0.0, braking_s=0.0, until_kmh=0.0):
    """(distance, time), or None. `track` is a gradient or a route."""
    level = isinstance(track, int | float)
    edges_m = None if level else edges_of(track)

    def motion(time_s, state):
        time_s, (speed, head_m) = float(time_s), state.tolist()  # numpy's own are slow
        grade, factor = (track, 1) if level else under_the_train(train, track, head_m, edges_m)
        return -(grade + own_permille(train, time_s, speed, factor)) / 30, speed / 3.6

    def standing(_, state):
        return state[0] - until_kmh + 1e-12

    standing.terminal, standing.direction = True, -1
    jumps_s = {v.delay_s + t for v in train.vehicles for t in (0, 5.0, v.fill.full_s)}
    times_s = [braking_s, *sorted(t for t in jumps_s if t > braking_s), braking_s + 600]
    state = [speed_kmh, at_m]
    for span_s in pairwise(times_s):
        solution = solve_ivp(motion, span_s, state, events=standing, rtol=1e-11, atol=1e-11)
        if solution.status == 1:
            return solution.y[1, -1] - at_m, solution.t[-1] - braking_s
        state = solution.y[:, -1]
    return None
