"""The fitted train file: the engineer's own, with its comments, and the fit written into it."""

import hashlib
import tomllib
import warnings
from collections.abc import Sequence
from dataclasses import asdict
from datetime import date
from pathlib import Path
from typing import Any

import numpy as np
import tomlkit

from brakewatch.calibration.procedure import Calibration
from brakewatch.calibration.unknowns import DELAY, EFFICIENCY
from brakewatch.files.calibrated import VERSION
from brakewatch.files.sheets import printable
from brakewatch.files.text import read_bytes, read_text
from brakewatch.files.train_file import parse_train


def fitted_text(source: Path, data: Sequence[Path], calibration: Calibration) -> str:
    """`source` is the file of the train that was calibrated."""
    document: Any = tomlkit.parse(read_text(source))
    fit = calibration.fit
    for key in ("margin", "calibration"):
        document.pop(key, None)
    document.setdefault("name", source.stem)
    _multiply(document, "brake_efficiency", float(np.exp(fit.point[EFFICIENCY])))
    adjustments, vehicles = fit.unknowns.adjustments(fit.point), calibration.train.vehicles
    for entry, factors, vehicle in zip(document["vehicles"], adjustments, vehicles, strict=True):
        for key, factor in factors.items():
            if key.startswith("added_"):
                _set(entry, key, float(entry.get(key, 0)) + factor, changed=factor != 0)
            else:
                _multiply(entry, key, factor)
        _set(entry, "delay_s", vehicle.delay_s, changed=fit.point[DELAY] != 0)

    margin = tomlkit.item(asdict(calibration.margin))
    margin.comment("supervision alone applies it")
    provenance = {
        "version": VERSION,
        "failed": bool(calibration.doubts),
        "date": date.today().isoformat(),
        "train": _identity(source),
        "data": _lines([_identity(path) for path in data]),
        "fitted": _lines([str(each) for each in calibration.estimates if not each.kept_because]),
        "kept": _lines([str(each) for each in calibration.estimates if each.kept_because]),
        "notes": _lines([*calibration.doubts, *calibration.notes]),
    }
    tables = tomlkit.dumps({"margin": margin, "calibration": provenance})
    text = f"{tomlkit.dumps(document).rstrip()}\n\n{tables}"
    with warnings.catch_warnings(action="ignore"):  # they were given for the input
        parse_train(tomllib.loads(text), f"the fit of {source}")
    return text


def _multiply(table: Any, key: str, factor: float) -> None:
    _set(table, key, float(table.get(key, 1)) * factor, changed=factor != 1)


def _set(table: Any, key: str, value: float, *, changed: bool) -> None:
    if changed:
        table[key] = round(value, 5)
        if not isinstance(table, tomlkit.items.InlineTable):
            table[key].comment("fitted")


def _identity(path: Path) -> str:
    return printable(f"{path.name}, SHA-256 {hashlib.sha256(read_bytes(path)).hexdigest()[:16]}")


def _lines(texts: list[str]) -> Any:
    lines = tomlkit.array()
    lines.extend(map(printable, texts))
    return lines.multiline(bool(texts))
