"""The braking predictor: Runge-Kutta steps over integer tables, erring long.

The units make the integration exact. A unit of force, 243/8192000 ‰, held for a slice of 1/16 s
changes the speed by 6/16 of its unit; a unit of speed held for a slice covers 6 units of
2**-21 mm. The sixes absorb Runge-Kutta's division, which leaves only shifts.

Every table lies at or below the true force, and each step gives back to the speed more than the
step can be wrong by. The kernel thus brakes a slightly weaker train than the real one, and its
margin grows by itself where the stop is sensitive, as at the edge of runaway.

It is one function because a viper call costs as much as a force look-up. brakewatch.image.proof
bounds every value here within 32 bits, and must change with it. docs/firmware.md has the method.
"""

from advisor.compat import const, micropython, ptr32

# As in layout.py, which explains them.
_NO_STOP = const(0x3FFFFFFF)
_MAX_SPEED_MKMH = const(150_000)
_MAX_GRADE_PPM = const(150_000)
_MIN_AT_MM = const(-50_000_000)
_MAX_AT_MM = const(900_000_000)
_CELL_BITS = const(20)
_TOP_SPEED = const(0x3FFFFFFF)
_CURVE_WORDS = const(1025)
_FILL_BITS = const(18)
_SLOPE_BITS = const(11)
_SHARE_BITS = const(15)
_TABLE_BIAS = const(0x10000000)
_MAX_CHANGE = const(24_000_000)
_ALLOWANCE = const(16)
_SETTLED_ALLOWANCE = const(2)
_FINE_CHARGE = const(1_000_000)
_COARSE_CHARGE = const(0x10000000)
_MAX_STEPS = const(600)
_TIME_LIMIT = const(9568)
_LAST_STEP_MM = const(100)
_TRACE = const(3)
_TRACE_BIAS = const(1024)

_LAST_STEP = const(8)  # slices: the speed may cross zero only in a step this short
_STIFF = const(256_000)  # the most for the gradient's slope times the step squared: 3.7 ‰/m·s²

_RESISTANCE = const(_CURVE_WORDS)  # the second curve; the first is the whole settled force

# The words of PLAN, then of a knot of ROUTE.
_BRAKES = const(0)
_SETTLED = const(1)
_SETTLED_STEP = const(2)
_FINE_MM = const(3)
_STEP_ENDS = const(4)
_GRADE = const(1)
_SLOPE = const(2)
_BEND = const(3)
_SHARE = const(4)
_SHARE_SLOPE = const(5)


@micropython.viper
def stop_mm(
    curves: ptr32,
    route: ptr32,
    fills: ptr32,
    plan: ptr32,
    report: ptr32,
    speed_mkmh: int,
    on_route: int,
    place: int,
    braking: int,
    horizon_mm: int,
) -> int:
    """Braking distance, or NO_STOP if there is none within `horizon_mm`.

    `place` is the head's position in mm if `on_route`, else a gradient in ppm. `braking` is the
    number of slices for which the brake has been on. `report` gets the number of steps tried;
    on a route, the gradient under the train in ppm plus TABLE_BIAS; and where its trace ends.
    The trace has for each step the distance and speed at its start, and the speed that the force
    there would leave at its end, plus TRACE_BIAS. Its speeds are rounded up, in units of 2**16.
    """
    report[0] = 0
    if speed_mkmh < 0 or speed_mkmh > _MAX_SPEED_MKMH or braking < 0:
        return _NO_STOP
    speed = speed_mkmh * 6068 + ((speed_mkmh * 19 + 127) >> 7)
    brakes = plan[_BRAKES]
    settled = plan[_SETTLED]
    now = braking if braking < settled else settled
    deadline = now + _TIME_LIMIT
    step_end = _STEP_ENDS
    origin = 0
    knot = 2
    width = route[1]
    movable = width - _SHARE
    grade = settled_grade = 0
    if on_route:
        if place < _MIN_AT_MM or place > _MAX_AT_MM:
            return _NO_STOP
        origin = place - _MIN_AT_MM
        count = route[0]
        while count > 1:
            half = count >> 1
            if route[knot + half * width] <= origin:
                knot += half * width
            count -= half
    elif place < 0 - _MAX_GRADE_PPM or place > _MAX_GRADE_PPM:
        return _NO_STOP
    else:
        grade = place * 8192 // 243 - _ALLOWANCE
        settled_grade = grade + (_ALLOWANCE - _SETTLED_ALLOWANCE)

    run = 0  # distance so far, in 1/32 mm
    start = origin
    retry = 0  # the length for a step that has to be taken again, shorter
    steps = 0
    mark = _TRACE
    step = lead = first = tolerance = force_sum = speed_sum = 0  # viper wants them set
    while steps < _MAX_STEPS:
        steps += 1
        report[0] = steps
        trial = speed
        at = start
        row = now * 3 * brakes
        # While the brakes build up, they are added to the resistance one by one.
        column = _RESISTANCE
        building = brakes
        if now >= settled:
            column = building = 0
            grade = settled_grade
        stage = 0
        while True:
            # The retarding force at this stage's time `row`, speed `trial` and position `at`.
            cell = (trial >> _CELL_BITS) + column
            between = (trial >> (_CELL_BITS - 12)) & 0xFFF
            force = curves[cell]
            force += ((curves[cell + 1] - force) * between) >> 12
            brake = building
            while brake:
                brake -= 1
                cell += _CURVE_WORDS
                entry = curves[cell]
                entry += ((curves[cell + 1] - entry) * between) >> 12
                fill = fills[row + brake]
                force += ((entry >> 12) * fill + (((entry & 0xFFF) * fill) >> 12)) >> (
                    _FILL_BITS - 12
                )
            if on_route:
                while route[knot + width] <= at:
                    knot += width
                past = at - route[knot]
                while past < 0:
                    knot -= width
                    past = at - route[knot]
                grade = ((route[knot + _SLOPE] - _TABLE_BIAS) * past) >> _SLOPE_BITS
                grade += route[knot + _GRADE] - (_TABLE_BIAS + _ALLOWANCE)
                if movable:
                    share = ((route[knot + _SHARE_SLOPE] - _TABLE_BIAS) * past) >> _SHARE_BITS
                    share += route[knot + _SHARE] - _TABLE_BIAS
                    if share:
                        cell = (trial >> _CELL_BITS) + _RESISTANCE
                        entry = curves[cell]
                        entry += ((curves[cell + 1] - entry) * between) >> 12
                        force += ((entry >> 5) * share) >> (_SHARE_BITS - 5)
            force += grade
            drop = (force * 3) >> 4  # of speed, in half a slice

            # The stages weigh 1, 2, 2, 1. The next one lies `lead` half slices into the step.
            if stage == 3:
                force_sum += force
                speed_sum += trial >> 9
                break
            if stage:
                force_sum += force * 2
                speed_sum += trial >> 8
                if stage == 2:
                    lead = step * 2
                    row = ((now + step) * 3 - 1) * brakes
            else:
                # Choose the step, in slices: first by the plan, then by the change of speed.
                if column:
                    while plan[step_end] <= now:
                        step_end += 1
                    step = plan[step_end] - now
                elif force <= 0 and on_route == 0:
                    return _NO_STOP  # it can never get below this speed
                else:
                    step = plan[_SETTLED_STEP]
                if retry:
                    step = retry
                change = drop * 2 if drop > 0 else drop * -2
                if change * step > _MAX_CHANGE:
                    step = _MAX_CHANGE // change
                if drop * 2 * step > speed:
                    # Nearly to the stop; or over it, if that is close. It is not 0 in a retry,
                    # for then the first try was a single slice, which is never taken again.
                    step = speed // change
                    step = step + 1 if step < _LAST_STEP and retry == 0 else step - (step >> 3)
                if on_route:
                    if steps == 1:
                        report[1] = (((grade >> 2) * 243) >> 11) + _TABLE_BIAS
                    first = knot
                    slope = (route[knot + _SLOPE] - _TABLE_BIAS) >> 8
                    if slope < 0:
                        slope = 0 - slope
                    while slope * step * step > _STIFF and step > 1:
                        step -= (step + 3) >> 2
                    # Shorten it until the bends that it will cross are cheap: see `charge`.
                    tolerance = _FINE_CHARGE + (speed >> 17) * (speed >> 17)
                    if run >> 5 > plan[_FINE_MM]:
                        tolerance = _COARSE_CHARGE
                    ahead = knot + width
                    bend = 0
                    while step > 1:
                        length = (((speed - drop * step) >> 9) * 6 * step) >> 12
                        if route[ahead] > start + length:
                            break
                        room = tolerance // (((length >> 6) + 1) * step)
                        while (
                            route[ahead] <= start + length and bend + route[ahead + _BEND] <= room
                        ):
                            bend += route[ahead + _BEND]
                            ahead += width
                        if route[ahead] > start + length:
                            break
                        short = step * (route[ahead] - start) // (length + 1)
                        step = short if short > step >> 1 else step >> 1
                report[mark] = run >> 5
                report[mark + 1] = (speed >> 16) + 1
                report[mark + 2] = ((speed - drop * 2 * step) >> 16) + (_TRACE_BIAS + 1)
                force_sum = force
                speed_sum = (trial >> 9) + 2  # makes up for what the four shifts drop
                lead = step
                row = (((now * 2 + step) * 3) >> 1) * brakes
            if on_route:
                at = start + (((trial >> 9) * 3 * lead) >> 12)
            trial = speed - drop * lead
            if trial >> 30:  # below zero, or above _TOP_SPEED
                if trial > 0:
                    return _NO_STOP
                trial = 0
            stage += 1

        change = (force_sum >> 4) * step
        after = speed - change + ((change if change > 0 else 0 - change) >> 16) + 1
        gone = (speed_sum * step + 64) >> 7
        end = origin + ((run + gone + 16) >> 5)
        retry = 0
        if on_route:
            # A step is blind to bends in the gradient between its stages. Each can cost
            # bend·speed·time²/24 of braking; the charge gives back a quarter more.
            bend = 0
            while route[first + width] <= (at if at > end else end):
                first += width
                bend += route[first + _BEND]
            if bend:
                change = after - speed if after > speed else speed - after
                length = (gone >> 5) + (((change >> 9) * 3 * step) >> 12)
                charge = ((length >> 6) + 1) * step
                if step > 1 and bend > tolerance * 3 // charge:
                    retry = step - ((step + 3) >> 2)
                else:
                    after += ((((charge * bend) >> 10) * 5) >> 3) + 2
        if after <= 0 and step > _LAST_STEP:
            retry = step >> 1
        if retry == 0:
            mark += 3
            run += gone
            now += step
            start = end
            speed = after
            if now > deadline or speed > _TOP_SPEED or (run >> 5) + _LAST_STEP_MM > horizon_mm:
                return _NO_STOP
            if speed <= 0:
                report[2] = mark
                return (run >> 5) + _LAST_STEP_MM
    return _NO_STOP
