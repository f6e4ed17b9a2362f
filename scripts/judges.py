"""`./dev installed`, `languages` and `records`: the whole of the comparisons that CI runs a few cases of."""

from __future__ import annotations

import os

from .cuda import toolkit
from .tools import OLDEST_CMAKE, ROOT, apt_install, install, run


def judge(test: str, cases: int, **extra: str) -> None:
    command = ["cargo", "test", "--package=preset-tests", "--test=e2e", "--", "--ignored", "--nocapture", test]
    run(*command, cwd=ROOT, PRESET_TEST_CASES=os.environ.get("PRESET_TEST_CASES", str(cases)), **extra)


def installed() -> None:
    rows = [line for line in (ROOT / "tests/e2e/installed.txt").read_text().splitlines() if not line.startswith("#")]
    apt_install(sorted({row.split()[0] for row in rows}))
    judge("installed::", len(rows))


def languages() -> None:
    apt_install(["gfortran", "gobjc", "clang-16", "clang-tools-16"])
    install(OLDEST_CMAKE)
    judge("languages::projects_in", 100, PRESET_TEST_ALL_LANGUAGES="1", CUDACXX=str(toolkit() / "bin/nvcc"))


def records() -> None:
    """A project has 25 searches, or five changed machines."""
    judge("searches::", 40)
    judge("probes::a_frozen_build_on_a_changed_machine", 100)
