"""`./dev installed` and `./dev languages`: the whole of two comparisons that CI runs a few cases of."""

from __future__ import annotations

import os
import subprocess
import sys
from pathlib import Path

from .tools import OLDEST_CMAKE, ROOT, TOOLS, apt_install, install, link, run

CUDA: list[str] = ["nvidia-cuda-nvcc", "nvidia-cuda-runtime", "nvidia-cuda-crt", "nvidia-nvvm", "nvidia-cuda-cccl"]


def judge(test: str, cases: int, **extra: str) -> None:
    command = ["cargo", "test", "--package=preset-tests", "--test=e2e", "--", "--ignored", "--nocapture", test]
    run(*command, cwd=ROOT, PRESET_TEST_CASES=os.environ.get("PRESET_TEST_CASES", str(cases)), **extra)


def installed() -> None:
    rows = [line for line in (ROOT / "tests/e2e/installed.txt").read_text().splitlines() if not line.startswith("#")]
    apt_install(sorted({row.split()[0] for row in rows}))
    judge("installed::", len(rows))


def cuda() -> Path:
    """Install NVIDIA's compiler from PyPI, laid out as a toolkit is, and return the program."""
    folder = TOOLS / "cuda-13"
    if not folder.exists():
        partial = TOOLS / f"cuda-13.{os.getpid()}"
        packages = [f"{name}==13.*" for name in CUDA]
        subprocess.run([sys.executable, "-m", "pip", "install", "--quiet", "--target", partial, *packages], check=True)
        partial.rename(folder)
    toolkit = folder / "nvidia/cu13"
    link(toolkit / "lib64", "lib")
    link(toolkit / "lib/libcudart.so", "libcudart.so.13")
    return toolkit / "bin/nvcc"


def languages() -> None:
    apt_install(["gfortran", "gobjc", "clang-16", "clang-tools-16"])
    install(OLDEST_CMAKE)
    judge("languages::projects_in", 100, PRESET_TEST_ALL_LANGUAGES="1", CUDACXX=str(cuda()))
