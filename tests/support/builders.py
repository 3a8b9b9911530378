"""Small trains, routes and sentences for tests."""

from functools import reduce

from brakewatch.model.brakes import Fill, Friction
from brakewatch.model.route import Route, Section
from brakewatch.model.train import Train, Vehicle


def block(brake_permille, *, mass_t=100.0, length_m=10.0, limit_m=300.0):
    """A train with a constant brake force from the first instant, and no resistance."""
    vehicle = Vehicle(
        name="Block",
        tare_t=mass_t,
        length_m=length_m,
        resistance=(0, 0, 0),
        shoes=10,
        shoe_force_kgf=brake_permille * mass_t / 10 / 0.25,
        fill=Fill(0, 0, 0, 0),
        friction=Friction(0.25, (0, 1, 0, 1), (0, 1, 0, 1)),
    )
    return Train(name="Block", vehicles=(vehicle,), limit_m=limit_m)


def block_stop_m(speed_kmh, retarding_permille):
    """V² / 2a, in the standard's units."""
    return speed_kmh**2 * 30 / 3.6 / 2 / retarding_permille


def route_of(*sections):
    """From (length, gradient) or (length, gradient, other fields)."""
    return Route(
        name="Test",
        sections=tuple(
            Section(length_m=length_m, grade_permille=grade, **dict(*rest))
            for length_m, grade, *rest in sections
        ),
    )


def sentence(body):
    checksum = reduce(lambda total, byte: total ^ byte, body.encode("latin-1"), 0)
    return f"${body}*{checksum:02X}\r\n".encode("latin-1")


def rmc(knots, *, status="A", mode="A", clock="120000.00"):
    return sentence(f"GPRMC,{clock},{status},4754.0,N,03324.0,E,{knots},,010126,,,{mode}")


def vtg(speed_kmh):
    return sentence(f"GPVTG,,T,,M,,N,{speed_kmh:.3f},K,A")


def xdr(degrees):
    return sentence(f"IIXDR,A,{degrees:.3f},D,PTCH")
