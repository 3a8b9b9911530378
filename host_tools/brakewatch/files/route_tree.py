"""The columns that part a route's rows into lines, and the checks that the tree holds together."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import Literal

from brakewatch.errors import InputError, warn
from brakewatch.files.row import Row
from brakewatch.files.values import POSITION_M, closest
from brakewatch.model.route import Line, Route, Section

_SWITCH_COLUMNS = ("parent", "parent_at_m", "parent_way")
TREE_COLUMNS = ("line", *_SWITCH_COLUMNS)
MAX_LINES = 500
_LONGEST_NAME = 40
_WAYS: dict[str, Literal["up", "down"]] = {"up": "up", "down": "down"}
_SNAP_M = 0.001  # a switch this near to a section's edge is at it


@dataclass
class _Draft:
    row: Row  # the one that begins the line
    sections: list[Section]


def as_tree(route: Route, rows: Sequence[Row]) -> Route:
    """`route` has a section for each of `rows`, end to end."""
    if not any(column in rows[0].cells for column in _SWITCH_COLUMNS):
        return _one_line(route, rows)
    first, *others = _drafts(rows, route.sections)
    if _switch_cells(first.row):
        raise InputError(
            f"{first.row.place}: the first line leaves no other, so its parent, parent_at_m and "
            "parent_way stay empty. Put first the line that the others hang from."
        )
    if others and not first.row.text("line"):
        raise InputError(f"{first.row.place}: line is empty. In a tree, name the first line too.")
    root = Line(name=_name(first.row), sections=tuple(first.sections), start_m=route.start_m)
    branches = _joined(root, [(_branch(draft), draft.row) for draft in others])
    return replace(route, sections=root.sections, first_line=root.name, branches=branches)


def _one_line(route: Route, rows: Sequence[Row]) -> Route:
    """With no column for a switch, `line` may be a remark, or number the rows."""
    name = rows[0].text("line")
    if other := next((row for row in rows if row.text("line") not in ("", name)), None):
        warn(
            f"{other.place}: column 'line' is not used, and the rows are read end to end. For a "
            "tree of lines, add the columns parent, parent_at_m and parent_way."
        )
        return route
    return replace(route, first_line=name if _is_name(name) else "")


def _drafts(rows: Sequence[Row], sections: Sequence[Section]) -> list[_Draft]:
    drafts = {rows[0].text("line"): (last := _Draft(rows[0], [sections[0]]))}
    for row, section in zip(rows[1:], sections[1:], strict=True):
        name, switch = row.text("line"), _switch_cells(row)
        if name and name not in drafts:
            if len(drafts) == MAX_LINES:
                raise InputError(f"{row.place}: over {MAX_LINES} lines. Keep only those in use.")
            drafts[name] = last = _Draft(row, [])
        elif switch and not name:
            raise InputError(
                f"{row.place}: {next(iter(switch))} is given, but line is empty. Name the line "
                "that begins here, or give its switch on its first row."
            )
        elif name and (drafts[name] is not last or switch not in ({}, _switch_cells(last.row))):
            raise InputError(
                f"{row.place}: there is a line {name!r} already. Keep a line's rows together, and "
                "give each line a name of its own."
            )
        elif switch and len(last.sections) == 1:
            warn(f"{row.place}: {name!r} and its switch come again, and are read as one line.")
        last.sections.append(section)
    return list(drafts.values())


def _switch_cells(row: Row) -> dict[str, str]:
    return {column: row.text(column) for column in _SWITCH_COLUMNS if row.text(column)}


def _is_name(text: str) -> bool:
    return len(text) <= _LONGEST_NAME and text.isprintable()


def _name(row: Row) -> str:
    if not _is_name(row.text("line")):
        raise InputError(
            f"{row.place}: line must be a name of at most {_LONGEST_NAME} characters, with no "
            "tab or line break."
        )
    return row.text("line")


def _branch(draft: _Draft) -> Line:
    row, name = draft.row, _name(draft.row)
    way = row.word("parent_way", _WAYS)
    if way is None or len(_switch_cells(row)) < len(_SWITCH_COLUMNS):
        empty = next(column for column in _SWITCH_COLUMNS if not row.text(column))
        raise InputError(
            f"{row.place}: line {name!r} has no {empty}. Give the line that it leaves as parent, "
            "the switch's place on that as parent_at_m, and up or down as parent_way."
        )
    return Line(
        name=name,
        sections=tuple(draft.sections),
        parent=row.text("parent"),
        parent_at_m=row.required("parent_at_m", POSITION_M),
        parent_way=way,
    )


def _joined(root: Line, branches: list[tuple[Line, Row]]) -> tuple[Line, ...]:
    """In the file's order, except that each comes after its parent."""
    names = [root.name, *(line.name for line, _ in branches)]
    for line, row in branches:
        if line.parent not in names:
            guess = closest(str(line.parent)[:60], set(names) - {line.name})
            cure = f"Did you mean {guess!r}?" if guess else f"The first is {root.name!r}."
            raise InputError(f"{row.place}: parent {str(line.parent)[:40]!r} is no line. {cure}")
    joined, waiting = {root.name: root}, list(branches)
    while ready := [at for at, (line, _) in enumerate(waiting) if line.parent in joined]:
        line, row = waiting.pop(ready[0])
        joined[line.name] = _on_parent(line, joined[str(line.parent)], row)
    if waiting:
        raise _in_a_ring({line.name: (line, row) for line, row in waiting}, root)
    for line, row in branches:
        _check_approach(joined[line.name], joined, row)
    return tuple(joined.values())[1:]


def _on_parent(line: Line, parent: Line, row: Row) -> Line:
    nearest_m = min(parent.edges_m, key=lambda edge_m: abs(edge_m - line.parent_at_m))
    if abs(nearest_m - line.parent_at_m) <= _SNAP_M:
        return replace(line, parent_at_m=nearest_m)
    if not parent.start_m < line.parent_at_m < parent.end_m:
        raise InputError(
            f"{row.place}: parent_at_m is {line.parent_at_m:,.10g}, but {parent.name!r} runs from "
            f"{parent.start_m:,.10g} to {parent.end_m:,.10g} m. Each line counts from its start."
        )
    return line


def _in_a_ring(waiting: dict[str, tuple[Line, Row]], root: Line) -> InputError:
    line, row = next(iter(waiting.values()))
    for _ in waiting:  # so many steps towards the parents end inside the ring
        line, row = waiting[str(line.parent)]
    cause = "itself" if line.parent == line.name else f"{line.parent!r}, which leads back to it"
    return InputError(
        f"{row.place}: line {line.name!r} leaves {cause}. Every line must hang from "
        f"{root.name!r}, with no loop."
    )


def _check_approach(line: Line, lines: dict[str, Line], row: Row) -> None:
    """A switch that faces an end of the track, with no rail between them, lets no train in."""
    parent, up = lines[str(line.parent)], line.parent_way == "up"
    if line.parent_at_m != parent.edges_m[0 if up else -1] or (up and parent.parent is not None):
        return
    opposite = (parent.name, line.parent_at_m, "down" if up else "up")
    if all((each.parent, each.parent_at_m, each.parent_way) != opposite for each in lines.values()):
        raise InputError(
            f"{row.place}: no train can turn into {line.name!r}, for {parent.name!r} has no track "
            f"{'before' if up else 'beyond'} {line.parent_at_m:,.10g} m to run {line.parent_way} "
            f"from. Add the stub to {parent.name!r}, or check parent_way."
        )
