"""The report's content as plain values: what `--json` prints, and the page shows."""

from collections import defaultdict
from collections.abc import Sequence
from dataclasses import asdict, fields
from pathlib import Path
from statistics import median
from typing import Any

from brakewatch.clock import utc_text
from brakewatch.report.events import Alarm, Caution, Fault, Rating
from brakewatch.report.fleet import Train, trains_of
from brakewatch.report.places import along_lines, gathering_places
from brakewatch.report.sources import Source
from brakewatch.report.strength import trend_of

Values = dict[str, Any]
_VERDICTS = ("weakening", "low", "steady", "too few")  # the worst first


def summarise(sources: Sequence[Source], told_by: str | None = None) -> Values:
    trains = trains_of([each for source in sources for each in source.excerpts], told_by)
    alarms: list[tuple[str, Alarm]] = []
    cautions: list[Caution] = []
    faults: list[tuple[str, Fault]] = []
    rows, times_s = [], []
    for train in trains:
        own = [alarm for start in train.starts for alarm in start.once(lambda e: e.alarms)]
        lesser = [caution for start in train.starts for caution in start.once(lambda e: e.cautions)]
        faulty = [fault for start in train.starts for fault in start.once(lambda e: e.faults)]
        logged_s = 0.0
        for start in train.starts:
            for span in start.once(lambda each: [each.span]):
                logged_s += span.to_s - span.from_s
                if start.boot_s:
                    times_s += [start.boot_s + span.from_s, start.boot_s + span.to_s]
        rows.append(_train(train, logged_s, own, len(lesser), faulty))
        alarms += ((train.name, alarm) for alarm in own)
        faults += ((train.name, fault) for fault in faulty)
        cautions += lesser
    alarms.sort(key=lambda each: each[1].utc_s or 0)
    return {
        "from_utc": utc_text(min(times_s)) if times_s else None,
        "to_utc": utc_text(max(times_s)) if times_s else None,
        "trains": rows,
        "alarms": [_alarm(train, alarm) for train, alarm in alarms],
        "places": gathering_places(alarms),
        "lines": along_lines([alarm for _, alarm in alarms], cautions),
        "faults": _faults(faults),
        "files": _files(sources, trains),
    }


def _train(
    train: Train, logged_s: float, alarms: list[Alarm], cautions: int, faults: list[Fault]
) -> Values:
    reactions_s = [each.reaction_s for each in alarms if each.reaction_s is not None]
    ratings = [each for start in train.starts for each in start.once(lambda e: e.ratings)]
    rated, estimated = ([r for r in ratings if r.by_board == own] for own in (True, False))
    # A board's own ratings are the better, so estimates count only while they are the more.
    series = [_series(each) for each in (rated, estimated * (len(estimated) > len(rated))) if each]
    last = max(train.starts[-1].excerpts, key=lambda each: each.span.to_s)
    excerpts = [each for start in train.starts for each in start.excerpts]
    return {
        "name": train.name,
        "consists": sorted({each.consist for each in excerpts} - {""}),
        "starts": len(train.starts),
        "logged_s": round(logged_s, 1),
        "alarms": len(alarms),
        "rollaways": sum(each.rollaway for each in alarms),
        "runaways": sum(each.level == "RUNAWAY" for each in alarms),
        "unanswered": sum(each.response == "none" for each in alarms),
        "cautions": cautions,
        "median_reaction_s": round(median(reactions_s), 2) if reactions_s else None,
        "slowest_reaction_s": max(reactions_s, default=None),
        "fault_s": round(sum(each.to_s - each.from_s for each in faults), 1),
        "flagged_percent": None if last.weak_percent == 100 else last.weak_percent,
        "strength": sorted(series, key=lambda each: _VERDICTS.index(each["verdict"])),
    }


def _series(ratings: list[Rating]) -> Values:
    percents, by_board = [each.percent for each in ratings], ratings[0].by_board
    ends = (ratings[0].utc_s, ratings[-1].utc_s)
    return asdict(trend_of(percents, by_board)) | {
        "by_board": by_board,
        "percents": percents,
        "utc": [None if each is None else utc_text(each) for each in ends],
    }


def _alarm(train: str, alarm: Alarm) -> Values:
    told = {each.name: getattr(alarm, each.name) for each in fields(alarm)}
    from_s, to_s, utc_s = told.pop("from_s"), told.pop("to_s"), told.pop("utc_s")
    when = {"utc": None if utc_s is None else utc_text(utc_s), "t_s": from_s}
    return {"train": train, **when, "duration_s": round(to_s - from_s, 1), **told}


def _faults(faults: list[tuple[str, Fault]]) -> list[Values]:
    causes = defaultdict(list)
    for train, fault in faults:
        causes[fault.cause].append((train, fault.to_s - fault.from_s))
    rows = []
    for cause, own in causes.items():
        by_train: defaultdict[str, float] = defaultdict(float)
        for train, duration_s in own:
            by_train[train] += duration_s
        rows.append(
            {
                "cause": cause,
                "count": len(own),
                "total_s": round(sum(by_train.values()), 1),
                "longest_s": round(max(duration_s for _, duration_s in own), 1),
                "trains": {
                    n: round(s, 1) for n, s in sorted(by_train.items(), key=lambda e: -e[1])
                },
            }
        )
    return sorted(rows, key=lambda row: -row["total_s"])


def _files(sources: Sequence[Source], trains: Sequence[Train]) -> list[Values]:
    """`overlaps` is an earlier file that tells of some of the same starts."""
    owners: defaultdict[Path, set[str]] = defaultdict(set)
    overlaps: dict[Path, str] = {}
    order = {source.path: n for n, source in enumerate(sources)}
    for train in trains:
        for start in train.starts:
            first, *rest = sorted({each.path for each in start.excerpts}, key=order.__getitem__)
            overlaps |= dict.fromkeys(rest, str(first))
            for path in (first, *rest):
                owners[path].add(train.name)
    return [
        {
            "file": str(source.path),
            "trains": sorted(owners[source.path]),
            "overlaps": overlaps.get(source.path),
            "troubles": source.troubles,
        }
        for source in sources
    ]
