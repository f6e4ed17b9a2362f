"""Debian's Wine, which runs the programs of a cross build for Windows."""

from __future__ import annotations

import subprocess
from pathlib import Path

from .platforms import FOLDER
from .tools import apt_install, output, script

MINGW: str = "x86_64-w64-mingw32"


# Rust's standard library asks for this function, and Wine 8 lacks its DLL.
RANDOM: str = """#include <windows.h>
BOOLEAN NTAPI SystemFunction036(void *, ULONG);
__declspec(dllexport) BOOL WINAPI ProcessPrng(BYTE *data, SIZE_T size) { return SystemFunction036(data, size); }"""


def windows_path(path: Path | str) -> str:
    return "Z:" + str(path).replace("/", "\\")


def variables() -> dict[str, str]:
    apt_install(["wine", "wine64"])
    library = FOLDER / "wine/bcryptprimitives.dll"
    if not library.exists():
        library.parent.mkdir(parents=True, exist_ok=True)
        subprocess.run([f"{MINGW}-gcc", "-shared", "-xc", "-", "-o", library], input=RANDOM, text=True, check=True)
    runtimes = [
        Path(output(f"{MINGW}-g++", f"-print-file-name={name}").strip()).resolve().parent
        for name in ["libstdc++-6.dll", "libwinpthread-1.dll"]
    ]
    path = ";".join(map(windows_path, [library.parent, *runtimes]))
    return {"WINEPREFIX": str(FOLDER / "wine/prefix"), "WINEDEBUG": "-all", "WINEPATH": path}


def runner() -> Path:
    """On Windows, Cargo would put these folders of DLLs on PATH."""
    return script(FOLDER / "run-wine", '''WINEPATH="$WINEPATH;$(echo "$LD_LIBRARY_PATH" | tr : ';')" exec wine "$@"''')
