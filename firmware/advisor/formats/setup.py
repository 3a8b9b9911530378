"""What the image says of the train, its sensors and its route."""

from advisor.compat import Record


class Setup(Record):
    """In the order of the image's words.

    Positions count from MIN_AT_MM. An offset is a distance behind the train's head.
    """

    limit_mm = 0
    length_mm = 0
    trains = 0  # 2 with a loaded/empty switch
    reaction_ms = 0
    creep_mkmh = 0
    stop_window_mm = 0

    speed_sensor = 0
    speed_scale = 0  # a radar's mkmh for 1 m/s, with its sign
    speed_period_ms = 0
    speed_timeout_ms = 0
    speed_delay_ms = 0
    speed_error_mkmh = 0
    speed_error_ppt = 0  # thousandths of the speed, on top of that
    braking_mkmh_s = 0  # more than this train can ever slow by
    window_ms = 0  # over which the speed's noise averages out

    tilt_sensor = 0
    tilt_roll = 0  # 1 if the sensor's roll is the train's pitch
    tilt_sign = 0
    tilt_zero_mdeg = 0
    tilt_compensated = 0
    tilt_timeout_ms = 0
    tilt_lag_ms = 0  # how much older a tilt is than a speed that comes with it
    tilt_jump_ppm = 0
    tilt_offset_mm = 0
    grade_error_ppm = 0
    fixed_grade_ppm = 0  # or UNKNOWN
    bin_mm = 0

    route_start_mm = 0  # UNKNOWN with no route
    route_end_mm = 0
    start_mm = 0  # the head at power-up, or UNKNOWN
    start_facing = 0
    odometry_ppt = 0
    most_error_mm = 0
    gnss_error_mm = 0
    antenna_offset_mm = 0
    marker_error_mm = 0
    reader_offset_mm = 0

    # An image may end before any of these.
    tilt_period_ms = 0
    speed_rate_stated = True
    tilt_rate_stated = True
    tolerance_mkmh = 900  # by which a reading may be above a restriction
    top_mkmh = 0  # the train's top speed; 0 if it has none
    # The brake check's clock starts so long after the handle, when even late brakes act.
    brake_wait_ms = 0
    brake_late_ms = 0  # punctual ones have acted for so long by then
    pipe_sensor = 0
    pipe_range_kpa = 0  # an analogue sensor's, at 20 mA
    charged = False  # the reservoirs are, at power-up
    traction_contacts = False
    # A train that stands so long by air alone, on so steep a gradient, is to be secured.
    secure_ms = 600_000
    secure_ppm = 10_000
    reverser_contacts = 1  # 2 with FORWARD
    axle_sensor = 0  # NMEA for a counter's sentences, or PINS
    pulse_um = 0  # by the wheel as it was stated
    axle_sign = 1  # the readings have it already
    onset_mkmh_s = 30_000  # more than the brakes' force can grow by in 2 s
    # Either of these names a single line in a marker. They are 0 if it has no name.
    line_key = 0
    encoded_line_key = 0
    is_tree = False  # the route is, and its positions are those of advisor/formats/tree.py
