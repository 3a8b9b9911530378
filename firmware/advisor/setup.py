"""What the image says of the train, its sensors and its route."""

import struct

from advisor.layout import SETUP_FIELDS


class Setup:
    """Positions count from MIN_AT_MM. An offset is a distance behind the train's head."""

    limit_mm: int
    length_mm: int
    trains: int  # 2 with a loaded/empty switch
    reaction_ms: int
    creep_mkmh: int
    stop_window_mm: int

    speed_sensor: int
    speed_scale: int  # a radar's mkmh for 1 m/s, with its sign
    speed_period_ms: int
    speed_timeout_ms: int
    speed_delay_ms: int
    speed_error_mkmh: int
    speed_error_ppt: int  # thousandths of the speed, on top of that
    braking_mkmh_s: int  # more than this train can ever slow by
    window_ms: int  # over which the speed's noise averages out

    tilt_sensor: int
    tilt_roll: int  # 1 if the sensor's roll is the train's pitch
    tilt_sign: int
    tilt_zero_mdeg: int
    tilt_compensated: int
    tilt_timeout_ms: int
    tilt_lag_ms: int  # how much older a tilt is than a speed that comes with it
    tilt_jump_ppm: int
    tilt_offset_mm: int
    grade_error_ppm: int
    fixed_grade_ppm: int  # or UNKNOWN
    bin_mm: int

    route_start_mm: int  # UNKNOWN with no route
    route_end_mm: int
    start_mm: int  # the head at power-up, or UNKNOWN
    start_facing: int
    odometry_ppt: int
    most_error_mm: int
    gnss_error_mm: int
    antenna_offset_mm: int
    marker_error_mm: int
    reader_offset_mm: int

    def __init__(self, content: bytes) -> None:
        names = SETUP_FIELDS.split()
        if len(content) < 4 * len(names):
            raise ValueError("the set-up is cut short")
        for index, name in enumerate(names):
            setattr(self, name, struct.unpack_from("<i", content, 4 * index)[0])
