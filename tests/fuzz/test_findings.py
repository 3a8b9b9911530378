"""What `make fuzz` has found stays mended. A finding's name begins with its subject's."""

from pathlib import Path

import pytest

from fuzz.subjects import SUBJECTS

FINDINGS = sorted(Path(__file__).parent.glob("findings/*"))


@pytest.mark.parametrize("path", FINDINGS, ids=lambda path: path.name)
def test_a_finding_stays_mended(path, tmp_path):
    SUBJECTS[path.name.partition("-")[0]](path.read_bytes(), tmp_path)


@pytest.mark.parametrize("name", SUBJECTS)
def test_the_fuzzers_still_fit_the_parsers(name, tmp_path):
    for seed in SUBJECTS[name].seeds():
        SUBJECTS[name](seed, tmp_path)
