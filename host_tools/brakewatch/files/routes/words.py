"""The words of a track profile, in English, Ukrainian and Russian, and its units."""

import re
import unicodedata

METRES = {"m": 1.0, "km": 1000.0, "picket": 100.0}
IMPERIAL_M = {"ft": 0.3048, "yd": 0.9144, "chain": 20.1168, "mile": 1609.344}
METRES |= IMPERIAL_M
KMH = {"kmh": 1.0, "mph": 1.609344, "ms": 3.6}
SLOPES = ("permille", "percent", "one_in", "degree", "ratio")
# People mix the two alphabets in a word without seeing it, so both are read as Latin.
_LOOK_ALIKES = str.maketrans("аеёіорсухкмт", "aeeiopcyxkmt", "'’ʼ")


def folded(text: str) -> str:
    return unicodedata.normalize("NFC", text).lower().translate(_LOOK_ALIKES)


def pattern(words: str) -> re.Pattern[str]:
    """For folded text."""
    return re.compile(words.translate(_LOOK_ALIKES))


def meaning(text: str, meanings: dict[str, re.Pattern[str]]) -> str | None:
    return next((name for name, words in meanings.items() if words.fullmatch(text)), None)


def _patterns(**words: str) -> dict[str, re.Pattern[str]]:
    return {name: pattern(each) for name, each in words.items()}


# Of two that begin alike, the longer comes first.
UNITS = _patterns(
    kmh=r"km[ /]?(hr?|ч|час|год|г)|kph",
    mph=r"mph|miles per hour",
    ms=r"m[ /]?[sс]|mps",
    permille=r"‰|%[o0]{1,2}|[o0][ /][o0]{2}|per ?mill?e?|пром[иі]лл?[еі]|mm[ /]m|m[ /]km|т[ыи]с\w*",
    percent=r"%|per ?cent|pct|pc|процент\w*|відсот\w*",
    one_in=r"(1|one) ?in( ?[nx])?|1 (к )?[nx]",
    degree=r"°|deg(rees?)?|град\w*(?<!ент)(?<!єнт)",
    ratio=r"ratio|fraction|tan|долі|доли|долях",
    km=r"km|kilomet(re|er)s?|к[иі]лометр(ы|и|ах|ов|ів)?",
    m=r"m|met(re|er)s?|метр(ы|и|ах|ов|ів)?",
    picket=r"пк|pk|pickets?|п[иі]кет(а|у|ы|и|ах|ов|ів)?",
    ft=r"ft|feet|foot",
    yd=r"y|yds?|yards?",
    chain=r"chs?|chains?",
    mile=r"mi|ml|miles?",
)
SENSES = _patterns(
    fall=r"f|d|dn|fall(s|ing)?|drop|down(hill|grade)?|descen(t|ding)|сп|спуск\w*|вниз|узвіз|[↓↘⬇▼]",
    rise=r"r|u|ris(e|es|ing)|up(hill|grade)?|ascen(t|ding)|climb(ing)?|под|под[ъь]?ем\w*|підйом\w*"
    r"|вверх|вгору|[↑↗⬆▲]",
    level=r"l|lvl|level|flat|horizontal|пл|площадка|майданчик|гор|горизонт\w*|∞"
    r"|(1 in )?inf(inity)?",
)
# What a column holds. The weak words count only alone: `Section length` is a length.
QUANTITIES = _patterns(
    chainage=r"(cumulative|running) (distance|length)|distance (along|from( the)? start)"
    r"|расстояние от начала|відстань від початку|chainage|mileage|milepost|kilometrage|stationing"
    r"|position|п[иі]кетаж\w*|к[иі]лометраж\w*|положен\w+|позиц\w+",
    change=r"(height|level|elevation) (difference|change)|d[hz]|δh|превышение|перевищення"
    r"|перепад( в[ыи]сот\w*)?",
    curve=r"curve length|length of curve|длина кривой|довжина кривої",
    depth=r"depth|глубина|глибина",
    length=r"length|len|l|длин[аы]|довжин[аи]|протяж[её]нн?[оі]сть|протяжність",
    distance=r"distance|dist|расстояни[ея]|відстан[ьі]|дистанц\w+",
    gradient=r"grad(e|ient)?s?|slope|inclin(e|ation)|i|уклон[аы]?|ухили?|нахил|похил|крут[иі]зна"
    r"|град[иі][еє]нт",
    height=r"(height|elevation|altitude)( above sea level)?|elev?|alt|levels?|rl|h|z|в[ыи]сот[аы]"
    r"|отм|отметк[аи]|відмітк[аи]|позначк[аи]",
    radius=r"(curve )?radius( of curv\w+)?|r|рад[иі]ус( крив\w+)?",
    speed=r"speed|psr|v|vmax|скорост[ьи]|швидк[оі]ст[ьі]",
    stop=r"stop|остановка|зупинка",
    lat=r"lat|latitude|широта",
    lon=r"lon|lng|longitude|долгота|довгота",
    x=r"x|eastings?",
    y=r"northings?",
    name=r"name|назван\w+|наименован\w+|назва|найменування",
)
WEAK = _patterns(
    number=r"no|nr|n|number|#|№|номер|п п|з п",
    name=r"place|location|description|section|segment|element|point|участ(ок|ка)|ділянк[аи]"
    r"|[эе]лемент[ау]?|перег[оі]н[ау]?|пункт[ау]?|точк[аи]|станц\w+|место|місце",
    chainage=r"station|sta|at",
    speed=r"limit|restriction|ограничение|обмеження",
    track=r"track|пут[ьи]|колі[яї]",
    sign=r"sign|знак",
)
EDGES = _patterns(
    start=r"from|start|begin(ning)?|от|с|з|від|нач|начал\w+|поч|почат\w+",
    end=r"to|end|finish|до|по|кон|конец|конца|конце|конечн\w+|кін|кінець|кінц\w+",
)
FILLERS = pattern(
    r"(negative|minus|-) (is )?down(hill)?|(positive|\+) (is )?up(hill)?|of|in|the|rail|top|line"
    r"|design|reduced|aod|asl|msl|max|maximum|permitted|permissible|type|horizontal|longitudinal"
    r"|в|у|на|головк[иа]|голівки|рельсов|рельса|рейки|рейок|[уврп]?гр|проектн\w+|проєктн\w+|абс"
    r"|абсолютн\w+|фактич\w+|продольн\w+|поздовжн\w+|допус\w+|дозволен\w+|установлен\w+|макс\w*"
    r"|профил[яь]|профілю|тип|движения|руху"
)
TOTAL = pattern(
    r"((sub|grand)[ -]?)?totals?|sum|σ|∑|overall|average|mean|итого?|всего|сумма|в сумме|разом"
    r"|[ву]сього|підсум\w+|загалом|сума|общая длина|загальна довжина"
    r"|(средний|середній) у\w+|в среднем|среднее|середнє"
)
TRACKS = _patterns(
    fixed=r"fixed|постоянн\w+|постійн\w+|стац[иі]онарн\w+",
    movable=r"movable|передвижн\w+|пересувн\w+",
)
STRAIGHT = pattern(r"straight|str|прямая|пряма|∞")
