"""The yardstick for `speedup`: the standard's spreadsheet in floats, for the example ore train."""


def stop_m(speed_kmh: float, grade_permille: float) -> float:
    """A row a second, as in Romanenko and Romanenko's table 5, less the terms that are zero."""
    time_s, distance_m = 0.0, 0.0
    while True:
        time_s += 1
        loco_kgf, car_kgf = 2400.0, 1350.0
        if time_s < 30.4:
            loco_kgf *= ((1.07e-5 * time_s - 0.00173) * time_s + 0.076) * time_s
        if time_s < 30.0:
            car_kgf *= ((2.37e-5 * time_s - 0.00253) * time_s + 0.088) * time_s
        loco_friction = 0.78 * (0.016 * loco_kgf + 100) / (0.08 * loco_kgf + 100)
        loco_friction *= 100 / (3.18 * speed_kmh + 100)
        car_friction = 0.603 * (0.005 * car_kgf + 100) / (0.02 * car_kgf + 100)
        car_friction *= 100 / (1.406 * speed_kmh + 100)
        brake_kgf = 48 * loco_kgf * loco_friction + 112 * car_kgf * car_friction
        loco_resistance = 2.8 + 0.023 * speed_kmh + 0.00075 * speed_kmh * speed_kmh
        resistance = (loco_resistance * 360 + (3.6 + 0.04 * speed_kmh) * 1064) / 1424
        drop_kmh = (grade_permille + resistance + brake_kgf / 1424) / 30
        distance_m += (speed_kmh - drop_kmh / 2) / 3.6
        speed_kmh -= drop_kmh
        if speed_kmh <= 0:
            return distance_m
