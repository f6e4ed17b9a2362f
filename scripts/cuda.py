"""NVIDIA's compiler, and mocks of what a machine with no GPU lacks."""

from __future__ import annotations

import os
import subprocess
import sys
from pathlib import Path

from .tools import TOOLS, link, run

PACKAGES: list[str] = ["nvidia-cuda-nvcc", "nvidia-cuda-runtime", "nvidia-cuda-crt", "nvidia-nvvm", "nvidia-cuda-cccl"]


def toolkit() -> Path:
    """Install the compiler from PyPI, laid out as a toolkit is, and return its folder."""
    folder = TOOLS / "cuda-13"
    if not folder.exists():
        partial = TOOLS / f"cuda-13.{os.getpid()}"
        packages = [f"{name}==13.*" for name in PACKAGES]
        subprocess.run([sys.executable, "-m", "pip", "install", "--quiet", "--target", partial, *packages], check=True)
        partial.rename(folder)
    root = folder / "nvidia/cu13"
    link(root / "lib64", "lib")
    link(root / "lib/libcudart.so", "libcudart.so.13")
    return root


def mock(file: Path, soname: str, code: str) -> None:
    """Build a shared library."""
    file.parent.mkdir(parents=True, exist_ok=True)
    source = file.with_name("mock.c")
    source.write_text(code)
    run("cc", "-shared", "-fPIC", f"-Wl,-soname,{soname}", source, "-o", file)


def driver(version: int) -> str:
    return f"int cuDriverGetVersion(int *version) {{ *version = {version}; return 0; }}\n"


def machine(folder: Path) -> dict[str, str]:
    """The variables of a machine with the toolkit, and with mocks of cuBLAS and of the driver."""
    root = toolkit()
    if not (root / "lib/stubs").exists():
        for name in ["libcublas.so", "libcublasLt.so"]:
            mock(root / "lib" / name, name, "")
        mock(root / "lib/stubs/libcuda.so", "libcuda.so.1", driver(0))
        link(root / "lib/stubs/libcuda.so.1", "libcuda.so")
    mock(folder / "libcuda.so.1", "libcuda.so.1", driver(42))
    return {"CUDA_PATH": str(root), "LD_LIBRARY_PATH": str(folder)}
