"""One line, however it is kept. `pytest -s` prints the counts."""

import pytest

from brakewatch.errors import InputError
from support import forms, profiles
from support.profiles import LINE, profile, read

MIXED = 400


def test_a_profile_reads_the_same_in_any_layout_notation_language_and_kind_of_file(write):
    every = forms.some_forms(profiles.WAYS, MIXED, "profiles")
    for form in every:
        content = profiles.saved(profiles.table(form), form["file"])
        route, told = read(write("line", content))
        assert profile(route) == LINE, form
        counted = set(form["layout"]) & set("FTSE")
        if route.start_m != (form["first_m"] if counted else 0) or (counted and form["falling"]):
            assert route.start_m == 0, form
            assert any("position" in each for each in told), form
    print(f"\nseeded forms: {len(every)} read")


RAMP = [(500, -40), (700, -25)]
IN_CHAINS = [(402.34, -40), (1408.18, -25)]  # 20 and 70
# A table with `|` for each line's end; what it means; and where its positions begin.
TYPED = [
    # In Kryvyi Rih.
    ("№;Длина элемента, м;Уклон, %о|1;500;-40|2;700;-25", RAMP, 0),
    ("№ п/п;L, м;i, ‰|1;500;-40|2;700;-25", RAMP, 0),
    ("Длина,м;Уклон i, 0/00|500;-40|700;-25", RAMP, 0),
    ("Длина, м;Уклон|500;-40|700;-25", RAMP, 0),
    ("Длина, км;Уклон, тыс.|0,5;-40|0,7;-25", RAMP, 0),
    ("Довжина ділянки, м;Поздовжній ухил, проміле|500;−40|700;−25", RAMP, 0),
    ("Длина, м;Уклон, град|500;-2,29061|700;-1,4321", RAMP, 0),
    ("Длина, м;Подъём, ‰;Спуск, ‰|500;;40|700;0;25", RAMP, 0),
    ("Довжина, м;Ухил, ‰;Вид|500;40;спуск|700;25;спуск", RAMP, 0),
    ("Длина, м;Знак;Уклон, ‰|500;-;40|700;-;25", RAMP, 0),
    ("Длина, м;Уклон, ‰|500;↓40|700;25 сп.", RAMP, 0),
    ("Длина, м;Превышение, м|500;-20|700;-17,5", RAMP, 0),
    ("Длина, м;Отметка начала, м;Отметка конца, м|500;-120;-140|700;-140;-157,5", RAMP, 0),
    ("ПК;Отметка головки рельса, м;Отметка земли, м|0;+100,00;3|5;+80,00;4|12;+62,50;5", RAMP, 0),
    ("ПК;+;Отметка, м|12;50;100|17;50;80|24;50;62,5", RAMP, 1250),
    ("Пикет;Плюс;H, м|0;;100|;40;98,4|1;;96", [(40, -40), (60, -40)], 0),
    ("Пикет;Отметка, м|ПК0;100|+40;98,4|ПК1;96", [(40, -40), (60, -40)], 0),
    ("км;ПК;м;Отметка, м|1;2;50;100|1;7;50;80|2;4;50;62,5", RAMP, 1250),
    ("Пикет;Отметка, м|1 км ПК2+50;100|км 1 пк 7+50;80|2 км 4 пк + 50;62,5", RAMP, 1250),
    ("Пикет;Отметка, м|12+50,00;100|17+50,00;80|24+50,00;62,5", RAMP, 1250),
    ("ПК+;Отм., м|0+00;100|5+00;80|12+00;62,5", RAMP, 0),
    ("Пикет;Отметка, м|1+250;100|1+750;80|2+450;62,5", RAMP, 1250),
    ("Пикеты;Уклон, ‰|ПК0 – ПК5;-40|ПК5-ПК12;-25", RAMP, 0),
    ("От ПК;До ПК;Уклон, ‰|0;5;-40|5;12;-25", RAMP, 0),
    ("ПК начала;ПК конца;Ухил, ‰|ПК 24+50;ПК 19+50;-40|ПК 19+50;ПК 12+50;-25", RAMP, 0),
    ("Пикет;;Уклон, ‰|от;до;|ПК0;ПК5;-40|ПК5;ПК12;-25", RAMP, 0),
    ("Длина;Отметка, м;|м;начало;конец|500;100;80|700;80;62,5", RAMP, 0),
    ("Длина;Уклон|м;%|500;-4|700;-2,5", RAMP, 0),
    ("Пикет;Отметка, м;Уклон, ‰|ПК0;100;40|ПК5;80;25|ПК12;62,5;", RAMP, 0),
    ("Пикет;Отметка, м;Уклон, ‰|ПК0;100;|ПК5;80;40|ПК12;62,5;25", RAMP, 0),
    ("Пикет;Расстояние, м;Отметка, м|ПК0;;100|ПК5;500;80|ПК12;700;62,5", RAMP, 0),
    ("Точка;Расстояние, м;Отметка, м|1;0;100|2;500;80|3;1200;62,5", RAMP, 0),
    ("Точка;X, м;Y, м;Z, м|1;1000;2000;100|2;1300;2400;80|3;1300;3100;62,5", RAMP, 0),
    ("От;До;Длина, м;Уклон, ‰|Забой;Пост 2;500;-40|Пост 2;Отвал;700;-25", RAMP, 0),
    ("Длина, м;Уклон, ‰|Перегон Южный;|500;-40|700;-25|Составил;", RAMP, 0),
    ("Длина, м;Уклон, ‰|500;-40|Длина, м;Уклон, ‰|700;-25", RAMP, 0),
    ("Длина, м;Уклон, ‰|500;-40|700;-25|Итого: 1200;", RAMP, 0),
    ("Назва;Довжина, м;Ухил, ‰|Усього;1200;-31,3|А;500;-40|Б;700;-25", RAMP, 0),
    ("Назва;Довжина, м;Ухил, ‰|А;500;-40|А Підсумок;500;|Б;700;-25|Разом;1200;-65", RAMP, 0),
    ("Длина, м;Уклон, ‰|500;-40|700;-25|1200;", RAMP, 0),
    ("Участок;Длина, м;Уклон, ‰|Средний горизонт;500;-40|Сумская;700;-25", RAMP, 0),
    ("Длина, м;Длина кривой, м;Уклон, ‰;Приведенный уклон, ‰|500;90;-40;-38|700;;-25;-25", RAMP, 0),
    ("Длина, м;Уклон, ‰|length_m;grade_permille|500;-40|700;-25", RAMP, 0),
    ("Пікет;Глибина, м|ПК0;0|ПК5;20|ПК12;37,5", RAMP, 0),
    # On a British railway.
    ("length_m,grade_permille|m,‰|500,-40|700,-25", RAMP, 0),
    ("Length (m),Gradient 1:|500,-25|700,-40", RAMP, 0),
    ("Length (m),Rise (%)|500,-4|700,-2.5", RAMP, 0),
    ("Chainage (m),Gradient|0,1 in 25 falling|500,1 in 40 Falling|1200,", RAMP, 0),
    ("Length (m),Gradient|500,F 1:25|700,1/40 (down)", RAMP, 0),
    ("Length (m),Gradient|500,1 in -25|700,-1in40", RAMP, 0),
    ("Length (m),Gradient 1 in,Rise/Fall|500,25,Fall|700,40,Fall", RAMP, 0),
    ("Length (m),1 in,R/F|500,25,F|700,40,F", RAMP, 0),
    ("Length (m),Gradient (1:N),Gradient (%)|500,25,-4|700,40,-2.5", RAMP, 0),
    ("Length (m),Falling gradient (%)|500,4|700,2.5", RAMP, 0),
    ("Length (m),Fall (m)|500,20|700,17.5", RAMP, 0),
    ("Length (m),Grade (mm/m)|500,-40|700,-25", RAMP, 0),
    ("Length (m),Gradient % (negative downhill)|500,-4|700,-2.5", RAMP, 0),
    ("sectionLength_m,gradePercent|500,-4|700,-2.5", RAMP, 0),
    ("Length,Gradient|0.5 km,-4 %|700m,-25‰", RAMP, 0),
    ("Ch (m),RL (m AOD)|Ch 1250,100|CH1750,80|Ch. 2450,62.5", RAMP, 1250),
    ("Chainage (km),Level (m)|1.25,100|1.75,80|2.45,62.5", RAMP, 1250),
    ("km,Elevation (m)|0.000,100|0.500,80|1.200,62.5", RAMP, 0),
    ("Start chainage,End chainage,Gradient (%)|0+000,0+500,-4|0+500,1+200,-2.5", RAMP, 0),
    ("From (m),Gradient (%)|0,-4|500,-2.5|1200,0", RAMP, 0),
    ("To (m),Gradient (%)|500,-4|1200,-2.5", RAMP, 0),
    ("Position (m),Slope (%)|0,-4|500,-2.5|1200,0", RAMP, 0),
    ("Station,Distance (m),Height (m)|Summit,0,100|Loop,500,80|Foot,1200,62.5", RAMP, 0),
    (
        "Chainage (m),Rise (m),Fall (m),Reduced level (m)|0,,,100|500,,20,80|1200,,17.5,62.5",
        RAMP,
        0,
    ),
    ("Section,Length (m),Gradient (%)|Summit,500,-4|Sump,700,-2.5|Grand total,1200,", RAMP, 0),
    ("Length (m),Gradient (%),Remarks|500,-4,total renewal|700,-2.5,", RAMP, 0),
    ("Length (chains),Gradient|20,1 in 25 F|70,1 in 40 F", IN_CHAINS, 0),
    ("Length (yards),Gradient|440,1 in 25 F|1540,1 in 40 F", IN_CHAINS, 0),
    ("Mileage,Gradient|0m 70ch,1 in 25 F|1m 10ch,1 in 40 F|2m,", IN_CHAINS, 1408.176),
    ("Mileage,Gradient|0M 1540y,1 in 25 F|1M 0220y,1 in 40 F|2M 0000y,", IN_CHAINS, 1408.176),
    ("Miles,Chains,Gradient|0,70,1 in 25 F|1,10,1 in 40 F|2,0,", IN_CHAINS, 1408.176),
    ("Mileage (m.ch),Gradient|0.70,1 in 25 F|1.1,1 in 40 F|2.00,", IN_CHAINS, 1408.176),
    ("Mileage (miles.yards),Gradient|0.1540,1:25 F|1.0220,1:40 F|2,", IN_CHAINS, 1408.176),
    ("Mileage (miles),Gradient|0.875,1 in 25 F|1.125,1 in 40 F|2,", IN_CHAINS, 1408.176),
    ("Station (ft),Elevation (ft)|0+00,300|13+20,247.2|59+40,131.7", IN_CHAINS, 0),
]


@pytest.mark.parametrize(("text", "meant", "start_m"), TYPED, ids=[ascii(t[0][:50]) for t in TYPED])
def test_a_table_as_people_type_it_is_read_as_they_mean_it(write, text, meant, start_m):
    route, _ = read(write("line.csv", text.replace("|", "\n")))
    assert (profile(route), route.start_m) == (meant, pytest.approx(start_m))


def test_restrictions_curves_and_stops_are_read_in_their_own_words_and_units(write):
    ukrainian = (
        "Довжина, м;Ухил, ‰;Радіус кривої, м;Тип колії;Допустима швидкість, км/год;Зупинка\n"
        "500;-40;201,168;пересувна;24,14016;так\n700;-25;пряма;постійна;;"
    )
    british = (
        "Length (m),Gradient,Radius (chains),Track,Line speed (mph),Stop\n"
        "500,1 in 25 F,10,Movable,15,Yes\n700,1 in 40 F,Straight,Fixed,,No"
    )
    for text in (ukrainian, british):
        route, told = read(write("line.csv", text))
        curve, straight = route.sections
        assert (curve.movable, curve.stop, told) == (True, True, [])
        assert (curve.speed_limit_kmh, 1 / curve.curvature_per_m[0]) == pytest.approx(
            (24.14016, 201.168)
        )
        assert (straight.movable, straight.stop, straight.curvature_per_m) == (False, False, (0, 0))


def test_in_a_table_of_points_a_stop_a_name_and_coordinates_are_at_their_point(write):
    text = "name,chainage_m,height_m,stop,speed_limit_kmh,lat,lon\n"
    text += "Face,0,100,,15,47.9,33.4\nGate,500,80,yes,25,,\nDump,1200,62.5,,,,"
    route, told = read(write("line.csv", text))
    seen = [(s.name, s.stop, s.speed_limit_kmh, s.lat) for s in route.sections]
    assert (seen, told) == ([("Face – Gate", True, 15, 47.9), ("Gate – Dump", False, 25, None)], [])


def test_a_curve_shorter_than_its_row_never_holds_the_train_back_all_along(write):
    route, _ = read(
        write("line.csv", "Длина, м;Уклон, ‰;Радиус, м;Длина кривой, м\n700;-40;200;90")
    )
    assert route.sections[0].curvature_per_m == (0, 0)


def test_each_line_of_a_tree_may_be_kept_by_its_heights(write):
    text = "line,chainage_m,height_m,parent,parent_at_m,parent_way\nmain,1000,100,,,\n,3000,20,,,\n"
    text += ",3350,20,,,\nleg2,0,20,main,3000,down\n,1500,-40,,,"
    main, leg = read(write("pit.csv", text))[0].lines
    assert (profile(main), main.start_m) == ([(2000, -40), (350, 0)], 1000)
    assert (profile(leg), leg.parent_at_m) == ([(1500, -40)], 3000)


@pytest.mark.parametrize("column", ["chainage_m|1250|1750", "height_m|7|900", "Speed|slow|fast"])
def test_a_table_with_our_two_columns_keeps_its_meaning_whatever_else_it_has(write, column):
    rows = zip(("length_m,grade_permille", "500,-40", "700,-25"), column.split("|"), strict=True)
    route, told = read(write("line.csv", "\n".join(map(",".join, rows))))
    assert (profile(route), route.start_m, bool(told)) == (RAMP, 0, True)


@pytest.mark.parametrize("row", ["B,7OO,1:40 F,", "B,,1:40 F,", ",,1:40 F,", "Gate,,,yes"])
def test_a_row_of_track_with_a_slip_in_it_is_never_passed_over_as_a_heading(write, row):
    with pytest.raises(InputError, match="row 3"):
        read(write("line.csv", f"Name,Length (m),Gradient,Stop\nA,500,1:25 F,\n{row}\nC,90,L,"))
