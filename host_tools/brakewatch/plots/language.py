"""The words on the cab's pages. The Ukrainian is model-written, and no driver has checked it."""

from dataclasses import dataclass
from typing import Any

LANGUAGES = ("en", "uk")


@dataclass(frozen=True)
class Words:
    """Gives a sentence in one language. A user's text is only ever one of its fields."""

    language: str = "en"

    def __call__(self, english: str, *fields: Any) -> str:
        return (english if self.language == "en" else _UKRAINIAN[english]).format(*fields)


ENGLISH = Words()
_UKRAINIAN = {
    # The train and the track.
    "{}: {:,.0f} t, {:,.0f} m": "{}: {:.0f} т, {:.0f} м",
    "Permitted speed for a stop within {:g} m": "Дозволена швидкість для зупинки в межах {:g} м",
    "Speeds with no WARNING, for a stop within {:g} m": (
        "Швидкості без сигналу «ГАЛЬМУЙТЕ НЕГАЙНО», для зупинки в межах {:g} м"
    ),
    " along {}": " на маршруті {}",
    ", fixed track": ", постійна колія",
    ", movable track": ", пересувна колія",
    ", radius {:g} m": ", радіус {:g} м",
    "A torque of {:g} N·m locks the wheels, so they slide. The highest safe torque is {} N·m.": (
        "Момент {:g} Н·м блокує колеса, і вони йдуть юзом. Найбільший безпечний момент: {} Н·м."
    ),
    "Brakes of group {}, {}: {}.": "Гальма групи {}, {}: {}.",
    "on empty mode": "порожній режим",
    "on medium mode": "середній режим",
    "on loaded mode": "вантажений режим",
    "more than the rail takes, so the wheels may slide": "сильніші за зчеплення, можливий юз",
    "cut out on {} of {}": "вимкнено на {} з {}",
    "These are best estimates. The firmware also applies the train's margin.": (
        "Це найкращі оцінки, без запасу. Пристрій враховує також запас поїзда."
    ),
    "The norm method comes out short. The firmware follows the exact one.": (
        "Метод norm занижує гальмівний шлях. Пристрій рахує за методом exact."
    ),
    "Best estimates, with no margin: the lamp warns sooner": (
        "Найкращі оцінки, без запасу: лампа попереджає раніше"
    ),
    # A journey.
    "{:,.10g} m": "{:.10g} м",
    "{:,.10g} m on {}": "{:.10g} м колії {}",
    "head first": "головою вперед",
    "tail first": "хвостом вперед",
    "empty": "порожній",
    "from {} to {}, {}": "від {} до {}, {}",
    "from {} to {}{}; reversals: {}": "від {} до {}{}; змін напрямку: {}",
    ", and back": " і назад",
    "Distance run, m": "Пройдений шлях, м",
    "reversal": "зміна напрямку",
    # The card.
    "THE CALIBRATION FAILED: these speeds may be too high": (
        "КАЛІБРУВАННЯ НЕВДАЛЕ: ці швидкості можуть бути завищені"
    ),
    "Speed card": "Картка швидкостей",
    "Gradient, ‰": "Ухил, ‰",
    "From, m": "Від, м",
    "To, m": "До, м",
    "km/h": "км/год",
    "If noisy": "За шуму",
    "If the permitted speed on the display wavers, the signals are noisy, and the lamp may warn "
    "from the lower figure on.": (
        "Якщо дозволена швидкість на екрані коливається, сигнали зашумлені, і лампа може "
        "попереджати вже від меншого числа."
    ),
    "Between two gradients of the table, take the lower speed. A cross means: do not run.": (
        "Між двома ухилами таблиці беріть меншу швидкість. Хрестик означає: рух заборонено."
    ),
    "Gradients are negative downhill.": "Ухил на спуску від’ємний.",
    "Head first, by the position of the head.": "Головою вперед, за місцем голови поїзда.",
    "By the position of the leading end.": "За місцем переднього за рухом кінця поїзда.",
    "Be down to each speed where its stretch begins. A cross means: do not run.": (
        "Знижуйте швидкість до початку кожної ділянки. Хрестик означає: рух заборонено."
    ),
    "Line": "Колія",
    "The worst way on from each switch counts, until the head is {:.0f} m past it. By then the "
    "advisor must show the line.": (
        "Враховано найгірший напрямок за кожною стрілкою, доки голова не відійде від неї на "
        "{:.0f} м. До того часу пристрій має показати колію."
    ),
    "Stop at: {} m.": "Місця зупинки: {} м.",
    "Consist": "Склад поїзда",
    "{} × {}, {:g} t each": "{} × {}, по {:g} т",
    ", with a load of {:g} t": ", з них вантаж {:g} т",
    "The magnetic rail brake is in use.": "Магніторейкове гальмо задіяне.",
    "What these speeds assume": "За яких умов дійсні ці швидкості",
    "The speed is held steadily, and the advisor has not found the brakes weak. "
    "If the lamp warns, brake.": (
        "Швидкість стала, і пристрій не виявив слабких гальм. Якщо лампа попереджає, гальмуйте."
    ),
    "The margin counts on {:.0f} % of the brake force, and {:.1f} s later.": (
        "Запас: враховано {:.0f} % гальмівної сили та запізнення на {:.1f} с."
    ),
    "The train is not calibrated, so its brakes have no margin.": (
        "Поїзд не відкалібровано, тому його гальма враховано без запасу."
    ),
    "Signals are as good as the set-up says: the speed within {:g} km/h + {:g} %, at {:g} Hz and "
    "{:g} s late.": (
        "Сигнали не гірші, ніж указано в налаштуваннях: похибка швидкості до {:g} км/год + {:g} %, "
        "частота {:g} Гц, затримка {:g} с."
    ),
    "The gradient is even, and is read within {:g} ‰. The advisor may take it as {:.1f} ‰ "
    "steeper.": (
        "Ухил сталий, похибка датчика до {:g} ‰. Пристрій може вважати спуск крутішим на {:.1f} ‰."
    ),
    "With no inclinometer, the advisor takes every gradient as {:g} ‰.": (
        "Без датчика ухилу пристрій вважає кожен ухил рівним {:g} ‰."
    ),
    "With no inclinometer, they hold only where the advisor knows its place on a route.": (
        "Без датчика ухилу вони дійсні лише там, де пристрій знає своє місце на маршруті."
    ),
    "Stop points, restrictions and the reaction time count only on a route, and curves and "
    "movable track help only there.": (
        "Місця зупинки, обмеження, час реакції, криві та пересувну колію враховують лише на "
        "маршруті."
    ),
    "The advisor knows its place within {:.0f} m. Before a stop point or a restriction, the driver "
    "has {:g} s to react.": (
        "Пристрій знає своє місце з похибкою до {:.0f} м. Перед місцем зупинки чи обмеженням "
        "машиніст має {:g} с на реакцію."
    ),
    "They hold loaded, empty, and with the load unknown.": (
        "Вони дійсні для завантаженого й порожнього поїзда, а також коли завантаження невідоме."
    ),
    "Date: {:%Y-%m-%d}": "Дата: {:%d.%m.%Y}",
    "Name": "Прізвище",
    "Signature": "Підпис",
    "Page {} of {}": "Аркуш {} з {}",
    # The pictures.
    "Worked out by Brakewatch's {} method, for this train and an even gradient, with no allowance "
    "for the driver's reaction.": (
        "Розраховано у Brakewatch методом {} для цього поїзда та сталого ухилу, без урахування "
        "часу реакції машиніста."
    ),
    "TOO FAST": "НАДТО ШВИДКО",
    "PERMITTED": "ДОЗВОЛЕНО",
    "NO SAFE SPEED": "БЕЗПЕЧНОЇ ШВИДКОСТІ НЕМАЄ",
    "Gradient, ‰ (negative downhill)": "Ухил, ‰ (на спуску від’ємний)",
    "Speed, km/h": "Швидкість, км/год",
    "Permitted speed, km/h": "Дозволена швидкість, км/год",
    "Gradient under\nthe train, ‰": "Ухил під\nпоїздом, ‰",
    "Position of the head, m": "Місце голови поїзда, м",
    "permitted": "дозволена",
    "the route's": "за маршрутом",
    "proposed": "запропонована",
    "no safe speed": "рух заборонено",
}
