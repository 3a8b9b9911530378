"""Advice that is followed to the letter gives the route that was meant, and so never a short stop.

Each case is a file, the words that it must draw, and the edit that those words ask for.
"""

import ast
import json
from pathlib import Path

import pytest

from brakewatch.errors import InputError
from brakewatch.files import route_file
from support.profiles import profile, read, zipped

RAMP = [(500, -40), (700, -25)]
STEPS = [(400, -10), (300, -20), (800, -40), (400, 0)]
OURS = "length_m,grade_permille|500,-40|700,-25"
HEIGHTS = "chainage_m,height_m|0,100|500,80|1200,62.5"
SPANS = "from_m,to_m,grade_permille|0,500,-40|500,1200,-25"
PATH = "paths:|- characteristic_sections:|  - [0, 40, -40]|  - [500, 40, -25]|  - [1200, 40, 0]"
TRACK = json.dumps(
    {"stops": {"values": [0, 1200]}, "gradients": {"values": [[0, -40], [500, -25]]}}
)
TREE = (
    "line,from_m,to_m,grade_permille,parent,parent_at_m,parent_way|a,0,500,-40,,,|,500,1200,-25,,,"
)
LEVELLED = (
    "line,chainage_m,height_m,parent,parent_at_m,parent_way|a,0,100,,,|,500,80,,,|,1200,62.5,,,"
    "|b,0,80,a,500,up|,100,76,,,"
)
MAPPED = (
    "line,length_m,grade_permille,parent,parent_at_m,parent_way,lat,lon|a,500,-40,,,,48,33"
    "|,700,-25,,,,48.0045,33|b,100,0,a,500,up,48.0045,33"
)
# 0.005° of latitude is 555.94 m here.
POINTS = "33.4,47.9,100 33.4,47.905,80"
FALL = [(185.3, -35.97)] * 3
KML = f"<kml><LineString><coordinates>{POINTS}</coordinates></LineString></kml>"
BROKEN = (
    '<gpx><trk><trkseg><trkpt lat="47.9" lon="33.4"><ele>100</ele></trkpt></trkseg>'
    '<trkseg><trkpt lat="47.903" lon="33.4"><ele>88</ele></trkpt></trkseg></trk></gpx>'
)


def column(text, title, *cells):
    return "|".join(map(",".join, zip(text.split("|"), [title, *cells], strict=True)))


def case(good, right, wrong, advice, meant=RAMP, name="r.csv"):
    """The user's file is `good` with `wrong` where `right` stands."""
    assert right in good
    return name, good.replace(right, wrong), advice, good, meant


def kml(right, wrong, advice):
    return case(KML, right, wrong, advice, FALL, "r.kml")


def instead(text, advice, good, meant=RAMP, name="r.csv"):
    return name, text, advice, good, meant


CASES = [
    # Units.
    case("Length (m),Gradient (%)|500,-4|700,-2.5", " (%)", "", "Write their unit in its title"),
    case("Length (m),Grade (1 in N)|500,-25|700,-40", " (1 in N)", "", "in ‰, in % or 1 in N"),
    case("Длина, м;Уклон, %|500;-4|700;-2,5", ", %", "", "Write their unit in its title"),
    case("length_m,Grade|500,-1 in 25|700,-1 in 40", "1 in 40", "40", "unit in each cell"),
    case("length_m,Gradient %|500,-4|700,-2.5", "Gradient", "Gradeint", "keep it in their title"),
    case("Length km,Grade %|0.5,-4|0.7,-2.5", "Length", "Lenght", "as in 'Length, km'"),
    case(OURS, "-40|700,-25", "-4|700,-2.5", "If grade_permille is in %, multiply it by 10"),
    case(OURS, "-40|700,-25", "-0.04|700,-0.025", "ratio of rise to length, multiply it by 1,000"),
    case("length_m,grade %|500,-4|700,-2.5", "4|700,-2.5", "0.04|700,-0.025", "it by 100."),
    case(OURS, "-40|700,-25", "-4%|700,-2.5%", "-4 % is -40 ‰"),
    case(OURS, "500,-40|700", "0.5,-40|0.7", "If length_m is in km, multiply by 1000"),
    case("Length (km),Grade ‰|0.5,-40|0.7,-25", " (km)", "", "Add the true unit to the title"),
    case("Length (m),Grade ‰,Speed mph|500,-40,9|700,-25,", " mph", "", "km/h is assumed"),
    instead(
        "Mileage,Gradient|0.00,1 in 25 F|0.20,",
        "Add it to the title: m, km, ft, yards, chains, miles, or miles.chains",
        "Mileage (miles.chains),Gradient|0.00,1 in 25 F|0.20,",
        [(402.34, -40)],
    ),
    case("Length ch,Grade %,R chains|20,-4,10", "R chains", "R", "Add m, ft", [(402.34, -40)]),
    instead(column(HEIGHTS, "Grade", "4", "2.5", ""), "taken from the heights", HEIGHTS),
    instead(
        "length_m,grade_permille|500,-200|700,-400",
        "or as 1 in N, keeps that unit in its cell",
        "length_m,grade_permille|500,-1 in 200|700,-1 in 400",
        [(500, -5), (700, -2.5)],
    ),
    case(OURS, "700", "7 furlongs", "converted to the column's unit"),
    # Signs.
    case("length_m,Grade|500,-1:25|700,-1:40", "-", "", "Give each fall a minus"),
    case(OURS, "-40", "(40)", "Write a fall with a minus"),
    case(OURS, "-40", "40 to the pit", "Write a fall with a minus"),
    instead("length_m,grade ‰|500,40 F|700,25", "each fall has a minus and no word", OURS),
    instead("length_m,Fall ‰|500,-40|700,-25", "named 'Gradient' with its unit", OURS),
    instead("length_m,grade ‰,Way|500,-40,up|700,-25,down", "rises or falls", OURS),
    instead("length_m,Gradient ‰ (+ is fall)|500,40|700,25", "(negative downhill)", OURS),
    case("Длина, м;Подъём, ‰;Спуск, ‰|500;;40|700;;25", "Спуск", "Уклон", "name it 'Fall' or"),
    instead(
        "length_m,Fall (m)|500,-20|700,-17.5",
        "named 'Height difference' with its unit",
        "length_m,Height difference (m)|500,-20|700,-17.5",
    ),
    case("length_m,Grade %,Slope ‰|500,-4,-40|700,-2.5,-25", "-40", "-4", "Correct the wrong one"),
    case(column(HEIGHTS, "grade ‰", "-40", "-25", ""), "-25", "25", "sign and all"),
    instead("length_m,height_m,grade ‰|500,100,40|700,80,25", "Give every fall in the", OURS),
    case("from_m,to_m,grade ‰|1200,700,-40|700,0,-25", "-", "", "change every one"),
    instead("length_m,grade|500,1 in 25|700,1 in 40 R", "each fall has a minus", OURS),
    case("chainage_m,Height m|0,0|500,-20|1200,-37.5", "Height", "Depth", "write Height in its"),
    # Lengths and chainage.
    instead(
        "Distance m,height_m|0,100|500,80|700,62.5",
        "It is read as the chainage. In its title, write Length",
        "Length m,height_m|0,100|500,80|700,62.5",
    ),
    instead(
        "length_m,height_m,stop|500,100,|700,80,yes|,62.5,",
        "row 3: its stop is taken to be at the start of its section",
        "length_m,height_m,stop|500,100,|700,80,|,62.5,yes",
    ),
    case(SPANS, "|0,", "|,", "row 2: its length or chainage is empty"),
    case(HEIGHTS, "|0,", "|,", "row 2: its length or chainage is empty"),
    instead("length_m,grade ‰,radius_m,Curve length|500,-40,300,90", "a row of its own", OURS),
    instead("lat,lon,height_m,stop|47.9,33.4,100,|47.905,33.4,80,yes", "not used: stop", OURS),
    case("to_m,grade_permille|400,-10|700,-20|1500,-40|1900,0", "to_m", "length_m", "to_m", STEPS),
    instead(
        "length_m,grade_permille|0,-40|500,-25|1200,0",
        "name it Chainage, with its unit",
        "Chainage m,grade_permille|0,-40|500,-25|1200,0",
    ),
    case(OURS, "500,-40|700", "0+500,-40|1+200", "read as where each section ends"),
    case("Length m,grade ‰|500,-40|700,-25", "Length", "Distance", "write Length or Chainage"),
    case("Chainage m,height_m|9,100|509,80|1209,62.5", "Chainage", "Distance", "in place of"),
    case("To m,grade ‰|500,-40|1200,-25", "To", "Chainage", "If it runs up to it, put 'To'"),
    instead(
        "chainage_m,grade ‰|0,-40|500,-25",
        "put 'From' in that column's title, and end with a row that has only a chainage",
        "From chainage_m,grade ‰|0,-40|500,-25|1200,",
    ),
    case("To m,grade ‰|0,-40|500,-40|1200,0", "To", "Chainage", "two ways", [(500, -40), (700, 0)]),
    case("To m,grade ‰|0,0|500,-40|1200,-25", "To", "Chainage", "only marks the start"),
    instead(column(HEIGHTS, "radius_m", "", "300", ""), "from its chainage onwards", HEIGHTS),
    case(SPANS, "500,1200", "600,1200", "Add any row that is missing"),
    instead(f"{SPANS}|0,1200,-31", "remove any total", SPANS),
    case(HEIGHTS, "|1200", "|120", "the chainage must rise"),
    instead("ПК;Длина, м;Уклон, ‰|ПК0;500;-40|ПК4;700;-25", "each section's length in its", OURS),
    case("ПК,height_m|ПК0,100|ПК5,80|1200 m,62.5", "1200 m", "1200", "each cell with its unit"),
    instead("ПК,height_m|0,100|500,80|1200,62.5", "may count metres", HEIGHTS),
    case("ПК,height_m|ПК0,100|ПК5,80|ПК12,62.5", "ПК5", "ПК3+200", "the true distance along"),
    instead(column(HEIGHTS, "km", "0", "0.5", "1.2"), "if they say the same, keep one", HEIGHTS),
    instead(column(OURS, "from_m", "1000", "1500"), "give from_m and to_m in its place", SPANS),
    instead(column(OURS, "height_m", "5", "9"), "only the columns with our own names", OURS),
    case(OURS, "700", "-700", "the section's own length, which has no sign"),
    case(OURS, "500", "", "its length or chainage is empty"),
    case(OURS, "-25", "", "empty does not mean level"),
    case(HEIGHTS, "80", "", "the height at one of its ends is not given"),
    case(HEIGHTS, "80", "800", "no track is so steep"),
    case(HEIGHTS, "80", "80000", "It is a height in metres"),
    case("x m,y m,z m|0,0,100|0,500,80|0,1200,62.5", "0,500", ",500", "Give both"),
    case(f"{TREE}|b,0,90,0,a,500,up", "b,0,90", "b,500,590", "rises from 0 at its switch"),
    # Totals, and other rows that are no track.
    instead(f"{OURS}|1200,-31.25", "If it is a total, remove it", OURS),
    instead(f"{OURS}|1200,-65", "if it is a total, remove it", OURS),
    instead(f"{OURS}|1200,-40|90,0", "row 4: its 1,200 m are the sum of 2 rows", OURS),
    instead(f"{OURS}|300,0|1000,-17.5|90,0", "row 5: its 1,000 m are the sum of 2 rows", OURS),
    instead(OURS.replace("|500", "|1200,-31.25|500"), "row 2: its 1,200 m are the sum", OURS),
    instead(f"{OURS}|Total,", "is left out", OURS),
    instead(
        "length_m,grade_permille|100,-10|100,-30|200,-20",
        "If it is a section, split it into two rows",
        "length_m,grade_permille|100,-10|100,-30|100,-20|100,-20",
        [(100, -10), (100, -30), (100, -20), (100, -20)],
    ),
    case(column(OURS, "name", "A", "B"), "B", "Total depot", "give it another name"),
    instead("name,length_m,grade_permille|Total,0,", "Give a row for each section", OURS),
    instead("length_m,grade_permille|Total,", "no rows of track", OURS),
    instead(f"{OURS}|Signed,", "has no figures of the track", OURS),
    instead(f"{OURS}|Length (ft),Grade %|90,1", "Give each a file of its own", OURS),
    instead("Length m,500,700|Grade ‰,-40,-25", "paste it transposed", OURS),
    instead("L m,Length ft,Grade ‰|500,1640,-40|700,2297,-25", "Keep the one", OURS),
    instead(column(OURS, "length_m", "1", "2"), "comes twice", OURS),
    instead(column(OURS, "Sleepers", "1", "2"), "is not used", OURS),
    case(column(OURS, "radius_m", "", ""), "-25,", "-25,5", "Has a decimal comma split a cell?"),
    instead(column(OURS, "lat", "47", ""), "Give both, or neither", OURS),
    instead(column(OURS, "retarder_m", "99", ""), "energy height", OURS),
    # What a spreadsheet does to a cell.
    case("length_m,grade|500,-1 in 25|700,-1 in 40", "-1 in 40", "01:40:00", "again as 1 in 25"),
    case(OURS, "-25", "02.май", "Format the column as numbers, and type it again"),
    case(OURS, "-25", "=B2+15", "Open the file in a spreadsheet, and save it"),
    instead(
        'length_m,grade_permille|"1,200",-40', "no thousands", OURS[:24] + "1200,-40", [(1200, -40)]
    ),
    instead(
        "length_m;grade ‰|1.200,5;-40", "no thousands", OURS[:24] + "1200.5,-40", [(1200.5, -40)]
    ),
    case(LEVELLED, "80,a,500,up|,100,76", "76,a,500,up|,100,80", "rows run away from its switch"),
    case(MAPPED, "up,48.0045", "up,48.0085", "misses its switch"),
    # Other projects' formats.
    *(
        case(PATH, *each, name="r.yaml")
        for each in [
            ("[500, 40, -25]|  - [1200", "[1200, 40, -25]|  - [500", "Correct this one"),
            ("[0, 40, -40]", "{position: 0, speed: 40}", "the first gradient in ‰, negative"),
            ("[500, 40, -25]", "{position: 500, resistence: -25}", "Did you mean 'resistance'"),
            ("[500, 40, -25]", "[500, -25]", "or name its position, speed, resistance"),
            ("-25", "-2.5%", "Convert it to the unit that is asked for"),
            ("paths:", "paths:|- {id: other}", "Keep only the one to use"),
            ("paths:", "routes:", "must be a railtoolkit running path"),
            ("|  - [500, 40, -25]|  - [1200, 40, 0]", "", "must list a start and an end"),
        ]
    ),
    *(
        case(TRACK, *each, name="r.json")
        for each in [
            (
                '"values": [[0, -40], [500, -25]]',
                '"units": {"slope": "%"}, "values": [[0, -4]]',
                "each of its values",
            ),
            ("[0, 1200]", "[1200, 0]", "leave the rows in their order"),
            ("[0, -40], ", "", "Add a row for it"),
            ("[0, 1200]", "[1200]", "the route's start and its end"),
            ("[0, 1200]", "[]", "Add one, as in TTOBench"),
            ("[500, -25]", "[500]", "must be a list of 2 values"),
            ("stops", "halts", "must be a TTOBench track"),
        ]
    ),
    # GPS tracks.
    kml(",100 33.4,47.905,80", ",0 33.4,47.905,0", "Give a track with measured heights"),
    kml("<coord", "<altitudeMode>relativeToGround</altitudeMode><coord", "above the sea"),
    kml("33.4,47.9,", "529000,5305000,", "Export it in degrees of WGS 84"),
    kml(POINTS, POINTS.replace(".", ","), "with decimal points"),
    kml("LineString", "Point", "Export a track"),
    kml("47.905", "47.9001", "Is it the right file?"),
    kml(",80", ",800", "Record it again under open sky"),
    kml(",80", ",80000", "It is in metres"),
    kml("</kml>", KML[5:], "Keep only the one to use"),
    kml(",80", ",80 33.4,47.9,100", "Keep one way of it"),
    kml("47.905,80", "47.9003,99 33.4,47.9006,98 33.4,47.905,80", "It has no height for"),
    kml("</kml>", "", "Export it again"),
    instead(BROKEN, "taken to be straight", KML, FALL, "r.gpx"),
    instead("<gpx><trk>", "Export it again", KML, FALL, "r.gpx"),
    instead(
        zipped({"a.kml": KML, "b.kml": KML}), "Save its line alone, as KML", KML, FALL, "r.kmz"
    ),
]


def said_of(write, name, text):
    try:
        return " ".join(read(write(name, _content(text)))[1])
    except InputError as error:
        return str(error)


def _content(text):
    return text if isinstance(text, bytes) else text.replace("|", "\n")


@pytest.mark.parametrize("case", CASES, ids=[ascii(each[2][:40]) for each in CASES])
def test_advice_that_is_followed_gives_the_route_that_was_meant(write, case):
    name, text, advice, followed, meant = case
    assert advice in said_of(write, name, text)
    assert profile(read(write(name, _content(followed)))[0]) == meant


def test_no_message_of_the_route_readers_is_without_such_a_case(write):
    said = " ".join(said_of(write, name, text) for name, text, *_ in CASES)
    missed = []
    for source in Path(route_file.__file__).with_name("routes").glob("*.py"):
        tree = ast.parse(source.read_text("utf-8"))
        docstrings = {id(each.value) for each in ast.walk(tree) if isinstance(each, ast.Expr)}
        texts = (each for each in ast.walk(tree) if isinstance(each, ast.Constant))
        for text in (str(each.value) for each in texts if id(each) not in docstrings):
            if text.count(" ") > 3 and "|" not in text and text not in said:
                missed.append(f"{source.name}: {text}")
    assert not missed, "\n".join(missed)


def test_heights_by_falling_chainage_are_not_told_to_change_their_signs(tmp_path):
    (tmp_path / "line.csv").write_text("chainage_m,height_m\n1200,100\n700,80\n0,62.5\n")
    with pytest.warns(match="chainage falls from 1,200 m") as told:
        assert route_file.load_route(tmp_path / "line.csv").sections[0].grade_permille == -40
    assert "sign" not in str(told[0].message).split(": ")[-1]
