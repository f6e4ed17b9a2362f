"""Wine, which runs Windows programs here, and a build script as one of them."""

from __future__ import annotations

import json
import shutil
import subprocess
import sys
from pathlib import Path
from typing import Callable

from .platforms import FOLDER
from .tools import CMAKE, NINJA, ROOT, TOOLS, apt_install, output, run, script, target_dir

MINGW: str = "x86_64-w64-mingw32"
TRIPLE: str = "x86_64-pc-windows-gnu"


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


def windows_wheel(tool: str) -> Path:
    folder = TOOLS / f"windows-{tool}"
    if not folder.exists():
        options = [
            "--quiet",
            "--no-deps",
            "--root-user-action=ignore",
            "--only-binary=:all:",
            "--platform=win_amd64",
            "--target",
            str(folder),
        ]
        subprocess.run([sys.executable, "-m", "pip", "install", *options, tool.replace("-", "==")], check=True)
    return folder


def bridges() -> Path:
    """A folder of Windows programs that stand for MinGW's tools. No Windows compiler from a registry runs in Wine 8."""
    folder = FOLDER / "wine/bridges"
    folder.mkdir(parents=True, exist_ok=True)
    for tool in ["gcc", "g++", "ar", "ranlib", "windres"]:
        if not (folder / f"{tool}.exe").exists():
            names = [f'-DTOOL="{MINGW}-{tool}"', f"-DSCRATCH={json.dumps(str(folder))}"]
            run(f"{MINGW}-gcc", *names, ROOT / "tests/targets/bridge.c", "-o", folder / f"{tool}.exe")
    return folder


def as_host(crate: Path, libraries: list[str], cargo: Callable[..., str]) -> list[str]:
    """Runs the crate's build script as a Windows program, with the Windows CMake and Ninja.

    A C program is then linked by its directives, and run. `cargo` builds and runs a crate for Windows.
    """
    folder = target_dir() / "windows-host"
    shutil.rmtree(folder, ignore_errors=True)
    (folder / "src").mkdir(parents=True)
    ours = json.dumps(str(ROOT / "preset-build"))
    (folder / "Cargo.toml").write_text(
        f'[package]\nname = "script"\nedition = "2021"\n[workspace]\n[dependencies]\npreset-build.path = {ours}\n'
    )
    (folder / "src/main.rs").write_text(
        f"mod script {{ include!({json.dumps(str(crate / 'build.rs'))}); pub fn run() {{ main() }} }}\nfn main() {{ if std::env::args().len() > 1 {{ script::run() }} }}\n"
    )
    if failure := cargo(folder):
        return [f"FAILED: {failure}"]
    return [run_script(crate, library, folder / library) for library in libraries]


def run_script(crate: Path, library: str, out: Path) -> str:
    tools = [windows_wheel(CMAKE) / "cmake/data/bin", next(windows_wheel(NINJA).rglob("ninja.exe")).parent, bridges()]
    out.mkdir()
    wine = variables()
    given = {
        **wine,
        "WINEPATH": ";".join([wine["WINEPATH"], *map(windows_path, tools)]),
        "PATH": "/usr/bin:/bin",
        "TARGET": TRIPLE,
        "HOST": TRIPLE,
        "OPT_LEVEL": "2",
        "CARGO_CFG_TARGET_OS": "windows",
        "CARGO_CFG_TARGET_ARCH": "x86_64",
        "CARGO_CFG_TARGET_ENV": "gnu",
        "CARGO_CFG_TARGET_VENDOR": "pc",
        "CARGO_PKG_NAME": "app",
        f"CARGO_FEATURE_{library.upper()}": "1",
        "CARGO_MANIFEST_DIR": windows_path(crate),
        "OUT_DIR": windows_path(out),
    }
    program = target_dir() / "targets" / TRIPLE / "debug/script.exe"
    # Wine's server outlives the program, and would keep a pipe open.
    with open(out / "output", "w") as printed:
        if (
            subprocess.run(
                ["wine", program, "go"], env=given, cwd=crate, stdout=printed, stdin=subprocess.DEVNULL
            ).returncode
            != 0
        ):
            return "FAILED: the build script"

    lines = (out / "output").read_text().splitlines()
    folders = [line.split("=", 2)[2] for line in lines if line.startswith("cargo:rustc-link-search=")]
    names = [line.rsplit("=", 1)[1] for line in lines if line.startswith("cargo:rustc-link-lib=")]
    (out / "main.c").write_text(f"int {library}_value(void);\nint main(void) {{ return {library}_value(); }}\n")
    search = ["-L" + folder[2:].replace("\\", "/") for folder in folders]
    subprocess.run(
        [f"{MINGW}-gcc", "main.c", "-o", "main.exe", *search, *[f"-l{name}" for name in names]], cwd=out, check=True
    )
    given["WINEPATH"] += ";" + ";".join(folders)
    code = subprocess.run(["wine", "main.exe"], env=given, cwd=out).returncode
    return "ran" if code == 42 else f"FAILED: it gives {code}"
