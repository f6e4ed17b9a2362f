"""Windows as a host: the real Cargo, rustc, CMake and Ninja for Windows, under Wine 10. It takes root.

The C compiler is zig's Clang as `clang-cl`, with Wine's headers and import libraries. `windows-runtime` has what a C
runtime would add, and mocks of `rc` and `mt`. Windows sees only HOME, as a folder of drive Z.
"""

from __future__ import annotations

import os
import shlex
import shutil
import subprocess
import sys
import tempfile
from pathlib import Path

from .debian import mirror
from .rust_targets import CONDA_RUST, conda_rust
from .tools import CMAKE, NINJA, OLDEST_CMAKE, ROOT, TOOLS, apt_install, conda, output, run

TRIPLE: str = "x86_64-pc-windows-msvc"
ZIG: str = "ziglang-0.17.1"

HOME: Path = TOOLS / "windows"
SDK: Path = HOME / "sdk"
PROJECT: Path = HOME / "project"
"""A copy of the checkout."""
BUILDS: Path = HOME / "builds"
USER: Path = HOME / "prefix/drive_c/users/root"
INCLUDE: list[Path] = [SDK / "include/msvcrt", SDK / "include/windows"]

# What c-ares needs of Microsoft's headers, and Wine's lack.
LACKING: dict[str, str] = {
    "netioapi.h": "#define FILE_SKIP_SET_EVENT_ON_HANDLE 2\n",
    "ws2tcpip.h": """
#define IN6_STARTS_EMPTY(a) !((a)->s6_words[0] | (a)->s6_words[1] | (a)->s6_words[2] | (a)->s6_words[3] | (a)->s6_words[4])
#define IN6_IS_ADDR_V4MAPPED(a) (IN6_STARTS_EMPTY(a) && (a)->s6_words[5] == 0xffff)
#define IN6_IS_ADDR_V4COMPAT(a) (IN6_STARTS_EMPTY(a) && !(a)->s6_words[5] && (a)->s6_words[6])
""",
}


def spelt(*paths: Path) -> str:
    """A list of paths as Windows has it."""
    return ";".join("Z:" + str(path).replace("/", "\\") for path in paths)


def win(
    *command: str | Path, cwd: Path = HOME, has_cmake: bool = True, extra: dict[str, str] | None = None
) -> tuple[int, str]:
    """Run a Windows program, and return its exit code and all that it printed."""
    path = [HOME / "rust/Library/bin", SDK / "bin", HOME / "wheels/ziglang"]
    path += [HOME / "wheels/cmake/data/bin", HOME / "wheels/bin"] * has_cmake
    variables = {
        "HOME": "/root",
        "LANG": "C.UTF-8",
        "PATH": "/usr/bin:/bin",
        "WINEPREFIX": str(HOME / "prefix"),
        "WINEDEBUG": "-all",
        "WINEPATH": spelt(*path),
        "XDG_RUNTIME_DIR": "/tmp",
        "CARGO_HOME": spelt(HOME / "cargo-home"),
        "CC": "clang-cl",
        "CXX": "clang-cl",
        "LIB": spelt(SDK / "lib"),
        "INCLUDE": spelt(*INCLUDE, HOME / "wheels/ziglang/lib/include"),
        "CARGO_TARGET_DIR": spelt(BUILDS),
        **(extra or {}),
    }
    root, home = shlex.quote(str(HOME / "root")), shlex.quote(str(HOME))
    words = ["env", "-i", "-C", cwd, *map("=".join, variables.items()), "wine", *command]
    # /proc/sys is hidden, since Windows has none.
    script = (
        f"mkdir -p {root}{home} && mount --bind {home} {root}{home} && mount --rbind /dev {root}/dev"
        f" && mount -t proc proc {root}/proc && mount -t tmpfs none {root}/proc/sys"
        f" && exec chroot {root} {shlex.join(map(str, words))}"
    )
    print("Z:\\>", shlex.join(map(str, command)), file=sys.stderr, flush=True)
    # Wine's server outlives the program, and would keep a pipe open.
    with tempfile.TemporaryFile("w+", errors="replace") as printed:
        shell = ["unshare", "-m", "sh", "-c", script]
        code = subprocess.run(shell, stdin=subprocess.DEVNULL, stdout=printed, stderr=printed).returncode
        printed.seek(0)
        return code, printed.read()


def succeed(*command: str | Path, cwd: Path = HOME, has_cmake: bool = True, extra: dict[str, str] | None = None) -> str:
    code, printed = win(*command, cwd=cwd, has_cmake=has_cmake, extra=extra)
    if code != 0:
        sys.exit(f"{printed}error: {command[0]} exited with {code}")
    return printed


def cross(*arguments: str) -> str:
    """Run Linux's Cargo on the copy, for Windows. It is much quicker than Cargo under Wine."""
    path = f"{conda_rust() / 'bin'}:{os.environ['PATH']}"
    variables = {"PATH": path, "LIB": str(SDK / "lib"), "CARGO_TARGET_X86_64_PC_WINDOWS_MSVC_LINKER": "rust-lld"}
    return output("cargo", *arguments, f"--target={TRIPLE}", "--target-dir=target", cwd=PROJECT, **variables)


def lay_out_sdk() -> None:
    llvm = conda_rust() / "lib/rustlib/x86_64-unknown-linux-gnu/bin"
    imports = HOME / "root/wine-dev/usr/lib/x86_64-linux-gnu/wine/x86_64-windows"
    shutil.rmtree(SDK, ignore_errors=True)
    shutil.copytree(HOME / "root/wine-dev/usr/include/wine/wine", SDK / "include")
    for name, text in LACKING.items():
        with open(SDK / "include/windows" / name, "a") as file:
            file.write(text)
    header = SDK / "include/windows/netioapi.h"
    header.write_text("#include <ws2ipdef.h>\n#include <iphlpapi.h>\n" + header.read_text())
    sources = Path(shutil.copytree(ROOT / "scripts/windows-runtime", SDK / "c"))
    for folder in ["bin", "lib"]:
        (SDK / folder).mkdir()
    for archive in imports.glob("lib*.a"):
        shutil.copy(archive, SDK / f"lib/{archive.stem[3:]}.lib")

    options = [f"--target={TRIPLE}", "-O1", "-w", "-fno-builtin", *(f"-isystem{spelt(each)}" for each in INCLUDE)]
    succeed("zig", "clang", *options, "-c", *(file.name for file in sources.glob("*.c")), cwd=sources)
    shutil.copy(imports / "libucrtbase.a", sources / "crt.a")
    members = output(llvm / "llvm-ar", "t", "crt.a", cwd=sources).split()
    run(llvm / "llvm-ar", "d", "crt.a", *(name for name in members if "crt_" in name and "main" in name), cwd=sources)
    run(llvm / "llvm-ar", "qcLs", "--format=gnu", "all.a", "runtime.o", "program.o", "library.o", "crt.a", cwd=sources)
    for name in ["msvcrt", "msvcrtd", "libcmt", "libcmtd"]:
        shutil.copy(sources / "all.a", SDK / f"lib/{name}.lib")
    for name in ["oldnames", "legacy_stdio_definitions"]:
        (SDK / f"lib/{name}.lib").write_text("!<arch>\n")
    for name in ["clang-cl", "rc", "mt"]:
        words = [f"{name}.o", "/libpath:../lib", "msvcrt.lib", "kernel32.lib", "/subsystem:console"]
        run(llvm / "rust-lld", "-flavor", "link", *words, f"/out:../bin/{name}.exe", cwd=sources)
    for name, original in [("lld-link", "rust-lld"), ("link", "rust-lld"), ("llvm-lib", "llvm-ar"), ("lib", "llvm-ar")]:
        shutil.copy(HOME / f"rust/Library/lib/rustlib/{TRIPLE}/bin/{original}.exe", SDK / f"bin/{name}.exe")


def set_up() -> None:
    """Make the host, unless it is there. That takes a few minutes and 6 GB."""
    if (HOME / "ready").exists():
        return
    if os.geteuid() != 0:
        sys.exit("error: this command needs root, for mounts and chroot")
    apt_install(["mmdebstrap"])
    shutil.rmtree(HOME, ignore_errors=True)
    HOME.mkdir(parents=True)
    headers = 'chroot "$1" sh -c "cd /tmp && apt-get download libwine-dev && dpkg -x libwine-dev*.deb /wine-dev"'
    options = ["--quiet", "--variant=apt", "--include=wine,wine64", f"--customize-hook={headers}"]
    run("mmdebstrap", *options, "trixie", HOME / "root", mirror())
    conda("windows/rust", "--platform=win-64", f"rust={CONDA_RUST}")
    options = ["--quiet", "--no-deps", "--only-binary=:all:", "--platform=win_amd64", "--root-user-action=ignore"]
    wheels = [tool.replace("-", "==") for tool in [CMAKE, NINJA, ZIG]]
    run(sys.executable, "-m", "pip", "install", *options, "--target", HOME / "wheels", *wheels)
    run(sys.executable, "-m", "pip", "install", *options, "--target", HOME / "old", OLDEST_CMAKE.replace("-", "=="))
    for launcher in (HOME / "wheels/bin").iterdir():
        if not launcher.suffix:
            launcher.unlink()
    succeed("wineboot", "-i")
    lay_out_sdk()
    (HOME / "ready").touch()


def bring_checkout() -> None:
    """Copy the checkout and its dependencies to where Windows sees them, and install the command."""
    names = set(output("git", "ls-files", "--cached", "--others", "--exclude-standard").splitlines())
    for old in [path for top in PROJECT.glob("*") if top.name not in ["target", ".tools"] for path in top.rglob("*")]:
        if old.is_file() and str(old.relative_to(PROJECT)) not in names:
            old.unlink()
    for name in filter(lambda name: (ROOT / name).exists(), names):
        if not (PROJECT / name).exists() or (PROJECT / name).read_bytes() != (ROOT / name).read_bytes():
            (PROJECT / name).parent.mkdir(parents=True, exist_ok=True)
            shutil.copy(ROOT / name, PROJECT / name)
    for tool, folder in [(CMAKE, "wheels"), (NINJA, "wheels"), (OLDEST_CMAKE, "old")]:
        # CMake would look for its modules beside a symbolic link.
        if not (PROJECT / ".tools" / tool).exists():
            shutil.copytree(HOME / folder, PROJECT / ".tools" / tool, copy_function=os.link)
    output("cargo", "vendor", "--quiet", "--locked", HOME / "vendor")
    (HOME / "cargo-home").mkdir(exist_ok=True)
    (HOME / "cargo-home/config.toml").write_text(
        f"source.crates-io.replace-with = 'vendored'\nsource.vendored.directory = '{spelt(HOME / 'vendor')}'\n"
        f"target.{TRIPLE}.linker = 'lld-link'\nbuild.incremental = false\nprofile.dev.debug = false\n"
    )
    cross("build", "--quiet", "--package=preset-cli")
    shutil.copy(PROJECT / f"target/{TRIPLE}/debug/cargo-preset.exe", SDK / "bin")
