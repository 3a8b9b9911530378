"""What `make fuzz` has found stays mended. A finding's name begins with its subject's."""

from pathlib import Path

import pytest

from fuzz.subjects import SUBJECTS


@pytest.mark.parametrize("name", SUBJECTS)
def test_each_fuzzers_seeds_and_findings_keep_its_rule(name, tmp_path):
    findings = sorted(Path(__file__).parent.glob(f"findings/{name}-*"))
    for data in [*SUBJECTS[name].seeds(), *map(Path.read_bytes, findings)]:
        SUBJECTS[name](data, tmp_path)
