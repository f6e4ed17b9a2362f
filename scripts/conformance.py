"""`./dev conformance`: compares the command with CMake on presets files kept outside the project."""

from __future__ import annotations

import sys
from pathlib import Path

from .tools import CMAKE, install, run, target_dir


def conformance(folder: Path) -> None:
    run("cargo", "build", "--quiet", "--package", "preset-cli")
    cases = sorted(case.relative_to(folder) for case in folder.glob("*/*") if case.is_dir())
    tools: list[str | Path] = ["--cli", target_dir() / "debug/cargo-preset", "--cmake", install(CMAKE) / "cmake"]
    run(sys.executable, "compare.py", *tools, *cases, cwd=folder)
