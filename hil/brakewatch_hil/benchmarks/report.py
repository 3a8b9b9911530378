"""`brakewatch report` on a fleet's logs, timed in a process of its own, and checked."""

import json
import subprocess
import sys
import tempfile
import time
from dataclasses import dataclass
from pathlib import Path

from brakewatch.errors import InputError
from brakewatch_hil.benchmarks.fleet_logs import WEAKENING, write_fleet

MOST_S, MOST_MB = 60, 500
_PROGRAM = """
import sys, time
from brakewatch.cli.main import main
from brakewatch_hil.benchmarks.memory import own_peak_mb
status = main(sys.argv[1:])
print(time.process_time(), own_peak_mb() or "nan")
sys.exit(status)
"""


@dataclass(frozen=True)
class ReportCost:
    files: int
    rows: int
    logs_mb: float
    alarms: int
    processor_s: float
    clock_s: float
    peak_mb: float | None
    page_mb: float
    wrong: list[str]  # what the report says otherwise than the truth

    @property
    def passed(self) -> bool:
        return not self.wrong and self.clock_s < MOST_S and (self.peak_mb or 0) < MOST_MB


def measure_report(trains: int, days: int, keep: Path | None = None) -> ReportCost:
    """`keep` is a new folder in which to leave the logs and the page."""
    if keep and keep.exists():
        raise InputError(f"{keep}: it exists. Give --keep a new folder.")
    with tempfile.TemporaryDirectory(prefix="brakewatch-") as scratch:
        logs, page = ((keep or Path(scratch)) / name for name in ("logs", "report.html"))
        logs.mkdir(parents=True)
        truth = write_fleet(logs, trains, days)
        command = [sys.executable, "-c", _PROGRAM, "report", str(logs), "-o", str(page), "--json"]
        started_s = time.monotonic()
        done = subprocess.run(command, capture_output=True, text=True)
        clock_s = time.monotonic() - started_s
        if done.returncode:
            raise InputError(
                f"the report ended with status {done.returncode}: {done.stderr[-300:]}"
            )
        logs_mb, page_mb = (
            sum(p.stat().st_size for p in ps) / 1e6 for ps in (logs.iterdir(), [page])
        )
    text, cost = done.stdout.splitlines()
    told, (processor_s, peak_mb) = json.loads(text), map(float, cost.split())
    weak = [t["name"] for t in told["trains"] if t["strength"][0]["verdict"] != "steady"]
    checks = {
        "the trains' names": sorted(t["name"] for t in told["trains"]) == sorted(truth.names),
        "the number of alarms": len(told["alarms"]) == truth.alarms,
        "the time in FAULT": abs(sum(f["total_s"] for f in told["faults"]) - truth.fault_s) < 0.5,
        "which train is weakening": weak == [name for name in truth.names if name == WEAKENING],
    }
    return ReportCost(
        files=trains * days,
        rows=truth.rows,
        logs_mb=logs_mb,
        alarms=truth.alarms,
        processor_s=processor_s,
        clock_s=clock_s,
        peak_mb=peak_mb if peak_mb > 0 else None,
        page_mb=page_mb,
        wrong=[name for name, right in checks.items() if not right],
    )
