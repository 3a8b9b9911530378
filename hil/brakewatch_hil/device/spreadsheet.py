"""The yardstick for `speedup`: the standard's spreadsheet in floats, for the example ore train."""

from math import exp


def stop_m(speed_kmh: float, grade_permille: float, rail_brake: int = 0) -> float:
    """A row a second and a statement a column, as in Romanenko and Romanenko's table 5."""
    time_s, distance_m = 0.0, 0.0
    while True:
        time_s += 1
        loco_fill = 1.0
        if time_s < 30.4:
            loco_fill = (
                1.07e-5 * time_s * time_s * time_s - 0.00173 * time_s * time_s + 0.076 * time_s
            )
        loco_kgf = loco_fill * 115200
        loco_friction = 0.78 * ((0.016 * loco_kgf / 48 + 100) / (0.08 * loco_kgf / 48 + 100))
        loco_friction *= (0 * speed_kmh + 100) / (3.18 * speed_kmh + 100)
        car_fill = 1.0
        if time_s < 30.0:
            car_fill = (
                2.37e-5 * time_s * time_s * time_s - 0.00253 * time_s * time_s + 0.088 * time_s
            )
        car_kgf = car_fill * 151200
        car_friction = 0.603 * ((0.005 * car_kgf / 112 + 100) / (0.02 * car_kgf / 112 + 100))
        car_friction *= (0 * speed_kmh + 100) / (1.406 * speed_kmh + 100)
        brake_kgf = loco_kgf * loco_friction + car_kgf * car_friction
        brake_kgf += min(0.2 * time_s, 1.0) * rail_brake * 21940 * exp(-0.0184 * speed_kmh)
        loco_resistance = 2.8 + 0.023 * speed_kmh + 0.00075 * speed_kmh * speed_kmh
        car_resistance = 3.6 + 0.04 * speed_kmh + 0 * speed_kmh * speed_kmh
        resistance = (loco_resistance * 360 + car_resistance * 1064) / (360 + 1064)
        drop_kmh = (grade_permille + resistance + brake_kgf / (360 + 1064)) / 30
        distance_m += (speed_kmh - drop_kmh / 2) / 3.6
        speed_kmh -= drop_kmh
        if speed_kmh <= 0:
            return distance_m
