"""One line of track, written down in the ways that surveyors and engineers write them."""

import io
import warnings
import zipfile
from xml.sax.saxutils import escape

import openpyxl
import xlwt

from brakewatch.files.route_file import read_route

# Each section's length in m, and its gradient in ‰.
LINE = [(500, -40), (300, 0), (700, -25), (250, 10)]
WORDS = {
    "ours": ("length_m", "from_m", "to_m", "chainage_m", "height_m", "grade"),
    "english": ("Length (m)", "From (m)", "To (m)", "Chainage (m)", "Rail level (m)", "Gradient"),
    "russian": ("Длина, м", "Начало, м", "Конец, м", "Пикетаж, м", "Отметка, м", "Уклон"),
    "ukrainian": ("Довжина, м", "Від, м", "До, м", "Пікетаж, м", "Відмітка, м", "Ухил"),
}
CHAINAGES = {
    "metres": str,
    "km+m": lambda m: f"{m // 1000}+{m % 1000:03}",
    "pickets": lambda m: f"ПК{m // 100}+{m % 100:02}",
    "short pickets": lambda m: f"ПК {m // 100}" + f"+{m % 100}" * bool(m % 100),
    "with units": lambda m: f"{m / 1000} km",
}
# The unit in the title, and the cell.
GRADIENTS = {
    "‰": (", ‰", str),
    "%": (" (%)", lambda g: f"{g / 10}"),
    "% in cells": ("", lambda g: f"{g / 10}%"),
    "ratio": (" (m/m)", lambda g: f"{g / 1000}"),
    "1 in N": ("", lambda g: f"{'-' * (g < 0)}1 in {1000 // abs(g)}" if g else "Level"),
    "1:N, F or R": ("", lambda g: f"1:{1000 // abs(g)} {'RF'[g < 0]}" if g else "L"),
    "N alone": (" (1 in N)", lambda g: str(1000 // g if g else 0)),
    "words": (", ‰", lambda g: f"{('подъём', 'спуск')[g < 0]} {abs(g)}" if g else "площадка"),
}
# The columns: Length, From, To, Chainage at the Start or at the End, Gradient, and Height.
LAYOUTS = ("LG", "FTG", "FTLG", "SLG", "ELG", "SG", "EG", "SH", "SGH", "LH")
WAYS = {
    "layout": LAYOUTS,
    "words": tuple(WORDS),
    "chainage": tuple(CHAINAGES),
    "gradient": tuple(GRADIENTS),
    "first_m": (0, 12_350),
    "falling": (False, True),
    "names": (False, True),
    "total": (None, "Total", "Итого по заезду"),
    "file": ("csv", "excel csv", "tabs", "xlsx", "xls", "ods"),
}


def read(path):
    """The route, and the warnings."""
    with warnings.catch_warnings(record=True, action="always") as told:
        route = read_route(path)
    return route, [str(each.message) for each in told]


def profile(route):
    return [(round(s.length_m, 2), round(s.grade_permille, 2)) for s in route.sections]


def table(form):
    """The rows of LINE as text. A table of points has one row more than there are sections."""
    layout, place = form["layout"], CHAINAGES[form["chainage"]]
    unit, slope = GRADIENTS[form["gradient"]]
    length, start, end, chainage, height, gradient = WORDS[form["words"]]
    titles = {"L": length, "F": start, "T": end, "S": chainage, "E": chainage, "H": height}
    at_m, height_m, way = form["first_m"] + 1750 * form["falling"], 100, (-1) ** form["falling"]
    rows = [{"E": place(at_m)}] if layout == "EG" else []
    for length_m, grade in LINE:
        ends = dict.fromkeys("FS", place(at_m)) | dict.fromkeys("TE", place(at_m + way * length_m))
        rows.append(ends | {"L": str(length_m), "G": slope(grade), "H": str(height_m)})
        at_m, height_m = at_m + way * length_m, height_m + length_m * grade / 1000
    if layout in ("SG", "SH", "SGH", "LH"):
        rows.append({"S": place(at_m), "H": str(height_m)})
    cells = [[titles.get(each, gradient + unit) for each in layout]]
    cells += [[row.get(each, "") for each in layout] for row in rows]
    if form["total"]:
        cells.append([{"L": "1750"}.get(each, "") for each in layout])
    if form["names"] or form["total"]:
        names = ["Участок", *(f"Заезд {n}" for n in range(len(rows))), form["total"]]
        cells = [[name, *row] for name, row in zip(names, cells, strict=False)]
    return cells


def saved(rows, kind):
    if kind in ("xlsx", "xls", "ods"):
        values = [[_value(cell) for cell in row] for row in rows]
        return {"xlsx": as_xlsx, "xls": as_xls, "ods": as_ods}[kind](values)
    if kind == "excel csv":
        return "\r\n".join(";".join(row).replace(".", ",") for row in rows).encode("cp1251")
    if kind == "tabs":
        return "\n".join("\t".join(row) for row in rows).encode("utf-16")
    return "\n".join(",".join(f'"{c}"' if "," in c else c for c in row) for row in rows).encode()


def _value(cell):
    try:
        return float(cell)
    except ValueError:
        return cell or None


def as_xlsx(rows):
    book, content = openpyxl.Workbook(), io.BytesIO()
    for row in rows:
        book.active.append(row)
    book.save(content)
    return content.getvalue()


def as_xls(rows, dress=lambda sheet: None):
    book, content = xlwt.Workbook(), io.BytesIO()
    sheet = book.add_sheet("Профиль", cell_overwrite_ok=True)
    for down, row in enumerate(rows):
        for across, value in enumerate(row):
            sheet.write(down, across, value)
    dress(sheet)
    book.save(content)
    return content.getvalue()


def ods_cell(value):
    if isinstance(value, bytes):  # as it stands
        return value.decode()
    if value is None:
        return "<t:table-cell/>"
    if isinstance(value, str):
        return f'<t:table-cell o:value-type="string"><x:p>{escape(value)}</x:p></t:table-cell>'
    return f'<t:table-cell o:value-type="float" o:value="{value}"><x:p>1</x:p></t:table-cell>'


def as_ods(rows, more=""):
    names = {"o": "office", "t": "table", "x": "text"}
    spaces = (
        f'xmlns:{k}="urn:oasis:names:tc:opendocument:xmlns:{v}:1.0"' for k, v in names.items()
    )
    body = "".join(f"<t:table-row>{''.join(map(ods_cell, row))}</t:table-row>" for row in rows)
    content = (
        f"<o:document-content {' '.join(spaces)}><o:body><o:spreadsheet><t:table>{body}{more}"
        "</t:table></o:spreadsheet></o:body></o:document-content>"
    )
    return zipped(
        {"mimetype": "application/vnd.oasis.opendocument.spreadsheet", "content.xml": content}
    )


def zipped(parts):
    content = io.BytesIO()
    with zipfile.ZipFile(content, "w", zipfile.ZIP_DEFLATED, compresslevel=2) as archive:
        for name, part in parts.items():
            archive.writestr(name, part, zipfile.ZIP_STORED if name == "mimetype" else None)
    return content.getvalue()
