"""One table or text, in the forms that people and their spreadsheets save it in."""

import csv
import io
import itertools
import random
import re
from datetime import datetime

import openpyxl

ENCODINGS = ("utf-8", "utf-8-sig", "utf-16", "utf-16-le", "utf-16-be", "cp1251")
LINE_ENDS = {"lf": ["\n"], "crlf": ["\r\n"], "cr": ["\r"], "mixed": ["\r\n", "\n", "\r"]}
# The first of each is the clean file's.
TEXT_WAYS = {"encoding": ENCODINGS, "ends": tuple(LINE_ENDS), "last_end": (True, False)}
DOCUMENT_WAYS = TEXT_WAYS | {"typeset": (False, True)}
_CELL_WAYS = {
    "decimal": (".", ","),
    "minus": ("-", "−", "–"),
    "thousands": ("", " ", "\xa0", "\u202f"),
    "header": ("as is", "upper", "spaced", "units", "wrapped", "cyrillic"),
    "title": (None, ["Кар'єр «Північний», заїзд 3; 2026"], ["Дата", "01.03.2026"], ["track", "2"]),
    "empty_rows": (None, "blank", "cells"),
    "extra": (None, "first", "last"),
    "reversed": (False, True),
    "words": ("as is", "upper", "russian", "ukrainian"),
    "dates": ("iso", "dotted"),
    "padded": (False, True),
}
CSV_WAYS = TEXT_WAYS | _CELL_WAYS | {"delimiter": (",", ";", "\t"), "quoted": (False, True)}
XLSX_WAYS = _CELL_WAYS | {"typed": (True, False), "cover": (False, True)}
_UNITS = {"_m": ", m", "_permille": ", ‰", "_kmh": " (km/h)", "_s": " [s]", "_deg": ", °"}
_WORDS = {"russian": {"yes": "да", "no": "ЛОЖЬ"}, "ukrainian": {"yes": "ІСТИНА", "no": "ні"}}
_NUMBER = re.compile(r"-?\d+(\.\d+)?")
_DATE = re.compile(r"(\d{4})-(\d\d)-(\d\d) (.*)")


def every_form(ways):
    return [dict(zip(ways, each, strict=True)) for each in itertools.product(*ways.values())]


def some_forms(ways, mixed, seed):
    """The clean form, each change alone, and seeded mixtures of them all. No two are the same."""
    clean = {name: choices[0] for name, choices in ways.items()}
    forms = [clean] + [clean | {name: way} for name, each in ways.items() for way in each[1:]]
    chance, wanted = random.Random(seed), len(forms) + mixed
    while len(forms) < wanted:
        form = {name: chance.choice(choices) for name, choices in ways.items()}
        forms += [form] * (form not in forms)
    return forms


def as_text(text, form):
    if form.get("typeset"):
        text = re.sub(r"(?<=[ \[])-(?=\d)", "−", text).replace(" ", "\xa0")
    if form["encoding"] == "cp1251":  # which has neither
        text = text.replace("−", "-").replace("\u202f", "\xa0")
    lines, ends = text.splitlines(), itertools.cycle(LINE_ENDS[form["ends"]])
    text = "".join(line + next(ends) for line in lines[:-1]) + lines[-1]
    return (text + next(ends) * form["last_end"]).encode(form["encoding"])


def as_csv(table, form):
    text, quoting = io.StringIO(), csv.QUOTE_ALL if form["quoted"] else csv.QUOTE_MINIMAL
    writer = csv.writer(text, delimiter=form["delimiter"], quoting=quoting, lineterminator="\n")
    writer.writerows(_laid_out(table, form, _typed_in))
    return as_text(text.getvalue(), form)


def as_xlsx(table, form):
    book, content = openpyxl.Workbook(), io.BytesIO()
    for row in _laid_out(table, form, _as_value if form["typed"] else _typed_in):
        book.active.append(row)
    if form["cover"]:
        book.create_sheet("Титул", 0).append(["Профіль колії"])
    book.save(content)
    return content.getvalue()


def _laid_out(table, form, write_cell):
    header, *body = (line.split(",") for line in table.splitlines())
    rows = [[_title(name, form["header"]) for name in header]]
    rows += [[write_cell(cell, form) for cell in row] for row in body]
    if form["reversed"]:
        rows = [row[::-1] for row in rows]
    notes = itertools.chain(["Примітка"], itertools.cycle(['міст "Б", 1.5; 2,5', "", "а\nб"]))
    for row in rows if form["extra"] else ():
        row.insert(0 if form["extra"] == "first" else len(row), next(notes))
    if form["empty_rows"]:
        empty = [""] * len(rows[0]) * (form["empty_rows"] == "cells")
        rows = [empty, *rows[:2], empty, *rows[2:], empty, empty]
    return [form["title"], *rows] if form["title"] else rows


def _title(name, way):
    unit = name[name.rfind("_") :]
    return {
        "as is": name,
        "upper": name.upper(),
        "spaced": f" {name.replace('_', ' ').title()} ",
        "units": name.removesuffix(unit) + _UNITS[unit] if unit in _UNITS else name,
        "wrapped": name.replace("_", "\n"),
        "cyrillic": name.replace("e", "е").replace("o", "о"),
    }[way]


def _typed_in(cell, form):
    if _NUMBER.fullmatch(cell):
        whole, point, decimals = cell.partition(".")
        whole = re.sub(r"(?<=\d)(?=(\d{3})+$)", form["thousands"], whole)
        cell = whole.replace("-", form["minus"]) + form["decimal"] * len(point) + decimals
    elif _DATE.fullmatch(cell):
        cell = cell.replace(".", form["decimal"])
        cell = _DATE.sub(r"\3.\2.\1 \4", cell) if form["dates"] == "dotted" else cell
    elif form["words"] == "upper":
        cell = cell.upper()
    else:
        cell = _WORDS.get(form["words"], {}).get(cell, cell)
    return f" {cell} " if form["padded"] else cell


def _as_value(cell, form):
    if _NUMBER.fullmatch(cell):
        return float(cell)
    if _DATE.fullmatch(cell):
        return datetime.fromisoformat(cell)
    return {"yes": True, "no": False, "": None}.get(cell, _typed_in(cell, form))
