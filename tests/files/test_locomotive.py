import pytest

from brakewatch.errors import InputError
from brakewatch.files.train_file import parse_train

SHUNTER = {"tare_t": 40, "length_m": 9, "resistance": [3, 0, 0], "shoes": 0}


def train_of(**vehicle):
    return parse_train({"vehicles": [vehicle]}, "t.toml")


def test_a_mine_train_has_the_mine_limit_unless_it_gives_its_own():
    assert train_of(type="АРП10РВ").limit_m == 40
    assert parse_train({"limit_m": 20, "vehicles": [{"type": "ARP10"}]}, "t").limit_m == 20
    assert train_of(type="EL10").limit_m == 300


def test_a_motor_curve_alone_makes_a_locomotive_and_an_empty_one_a_dead_one():
    [shunter] = train_of(**SHUNTER, motor_curve=[[0, 9000], [40, 1000]]).vehicles
    assert shunter.traction.resistance == (3, 0, 0)
    assert [shunter.traction.effort_kgf(speed, 40) for speed in (20, 40, 41)] == [5000, 1000, 0]
    assert train_of(type="OPE2", motor_curve=[]).trailing_t == 368


def test_a_mine_locomotive_pulls_with_the_adhesion_that_it_brakes_with():
    [locomotive] = train_of(type="ARP10RV", adhesion=0.1).vehicles
    assert locomotive.traction.effort_kgf(2, 10.2) == pytest.approx(1020)


@pytest.mark.parametrize(
    ("vehicle", "cause"),
    [
        ({"type": "OPE2", "motor_curve": [[5, 1], [9, 1]]}, "start at 0, and rise"),
        ({"type": "OPE2", "motor_curve": [[0, 1], [9, 1], [9, 0]]}, "start at 0, and rise"),
        ({"type": "OPE2", "motor_curve": [0, 120000]}, "point 1 must be a list"),
        ({"type": "OPE2", "motor_curve": "strong"}, "at least two points"),
        ({"type": "OPE2", "power_adhesion": [0.21, 53, 7, 3]}, "no wheel has more"),
        (SHUNTER | {"power_resistance": [2, 0, 0]}, "needs a motor_curve"),
        (SHUNTER | {"brake_torque_nm": 900}, "also needs wheels, wheel_radius_m"),
        ({"type": "EL10", "loader": True}, "also needs"),
        ({"type": "ARP10RV", "shoes": 4}, "share one adhesion"),
        ({"type": "ARP10RV", "sliding_friction": 0.2}, "above adhesion"),
        ({"type": "ARP10RV", "wheel_radius_m": 340}, "in metres"),
        ({"type": "ARP10RV", "wheels": 4.5}, "whole number"),
        ({"type": "ARP10RV", "loader": "yes"}, "true or false"),
    ],
)
def test_a_wrong_locomotive_is_refused_with_the_cause(vehicle, cause):
    with pytest.raises(InputError, match=f"t.toml, vehicle 1: .*{cause}"):
        train_of(**vehicle)
