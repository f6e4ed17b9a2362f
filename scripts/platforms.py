"""The C toolchain for each target, from Debian's packages and PyPI, as the variables that name it."""

from __future__ import annotations

import json
import shlex
from pathlib import Path

from .tools import TOOLS, apt_install, install, link, script

FOLDER: Path = TOOLS / "platforms"
LLVM: Path = Path("/usr/lib/llvm-14/bin")
ZIG: str = "ziglang-0.14.1"

PACKAGES: list[str] = """
    clang lld llvm musl-tools emscripten g++-aarch64-linux-gnu libc6-dev-arm64-cross qemu-user g++-i686-linux-gnu
    libc6-dev-i386-cross g++-mingw-w64-x86-64-posix wasi-libc libclang-rt-14-dev-wasm32 libc++-14-dev-wasm32
    libc++abi-14-dev-wasm32 gcc-arm-none-eabi libnewlib-arm-none-eabi libstdc++-arm-none-eabi-newlib
""".split()

STATIC_CHECKS: str = "-DCMAKE_TRY_COMPILE_TARGET_TYPE=STATIC_LIBRARY"


def zig() -> Path:
    return install(ZIG).parent / "ziglang/zig"


def msvc() -> dict[str, str]:
    """Clang in the manner of Microsoft's compiler, with no C runtime to link."""
    for name, original in [("clang-cl", "clang"), ("lld-link", "lld"), ("llvm-lib", "llvm-ar")]:
        link(FOLDER / "bin" / name, LLVM / original)
    empty = " ".join(f"-DCMAKE_{language}_STANDARD_LIBRARIES=" for language in ["C", "CXX"])
    shared = "'-DCMAKE_SHARED_LINKER_FLAGS=/nodefaultlib /noentry /manifest:no'"
    tools = f"-DCMAKE_RC_COMPILER={LLVM}/llvm-rc -DCMAKE_MT={LLVM}/llvm-mt"
    compiler = str(FOLDER / "bin/clang-cl")
    return {
        "TARGET_CC": compiler,
        "TARGET_CXX": compiler,
        "TARGET_AR": str(FOLDER / "bin/llvm-lib"),
        "TARGET_CFLAGS": "-GS-",
        "TARGET_CXXFLAGS": "-GS- -GR-",
        "APP_CMAKE_ARGS": f"{STATIC_CHECKS} {empty} {shared} {tools} -DCMAKE_BUILD_TYPE=Release",
    }


def apple(name: str) -> dict[str, str]:
    """Clang, and an SDK laid out from the headers and the list of symbols that zig has."""
    sdk, library = FOLDER / f"{name}.platform/{name}14.0.sdk", zig().parent / "lib/libc"
    link(sdk / "usr/include", library / "include/any-macos-any")
    for each in ["System", "m"]:
        link(sdk / f"usr/lib/lib{each}.tbd", next((library / "darwin").glob("libSystem*.tbd")))
    # Only a search for it reads this.
    (sdk / "System/Library/Frameworks/Mock.framework").mkdir(parents=True, exist_ok=True)
    (sdk / "SDKSettings.json").write_text('{"Version": "14.0", "MaximumDeploymentTarget": "14.0.99"}')
    answers = f'case "$*" in *sdk-path*|*Path*) echo {shlex.quote(str(sdk))};; *ersion*) echo 14.0;; *) exit 1;; esac'
    for tool in ["xcrun", "xcodebuild"]:
        script(FOLDER / name / tool, answers)
    tools = f"-DCMAKE_INSTALL_NAME_TOOL={LLVM}/llvm-install-name-tool -DCMAKE_SHARED_LINKER_FLAGS=-fuse-ld=lld"
    return {
        "PATH": str(FOLDER / name),
        "SDKROOT": str(sdk),
        # Debian's Clang would choose GCC's.
        "TARGET_CXXFLAGS": "-stdlib=libc++",
        "TARGET_CC": "clang",
        "TARGET_CXX": "clang++",
        "TARGET_AR": "llvm-ar",
        "APP_CMAKE_ARGS": f"{STATIC_CHECKS} {tools}",
    }


def wasi_sysroot() -> str:
    """With /usr itself as the root, Clang would also read the host's C++ headers."""
    for part in ["include", "lib"]:
        link(FOLDER / "wasi" / part / "wasm32-wasi", f"/usr/{part}/wasm32-wasi")
    return str(FOLDER / "wasi")


def toolchains() -> dict[str, dict[str, str]]:
    """The variables for each target. `PATH` is a folder to put first."""
    clang = {"TARGET_CC": "clang", "TARGET_CXX": "clang++", "TARGET_AR": "llvm-ar"}
    # Clang 14 knows WASI by its older name.
    wasi = "--target=wasm32-wasi"
    return {
        "x86_64-pc-windows-msvc": msvc(),
        "x86_64-pc-windows-gnu": {},
        "x86_64-unknown-linux-musl": {
            "TARGET_CC": "musl-gcc",
            "TARGET_CXX": f"{zig()} c++ -target x86_64-linux-musl",
            "ZIG_GLOBAL_CACHE_DIR": str(FOLDER / "zig-cache"),
        },
        "aarch64-unknown-linux-gnu": {},
        "i686-unknown-linux-gnu": {"TARGET_CC": "i686-linux-gnu-gcc", "TARGET_CXX": "i686-linux-gnu-g++"},
        "wasm32-wasip1": {
            **clang,
            "WASI_SYSROOT": wasi_sysroot(),
            "TARGET_CFLAGS": wasi,
            "TARGET_ASMFLAGS": wasi,
            "TARGET_CXXFLAGS": f"{wasi} -fno-exceptions",
        },
        "wasm32-unknown-emscripten": {},
        "wasm32-unknown-unknown": clang,
        "thumbv7em-none-eabihf": {},
        "aarch64-apple-darwin": apple("MacOSX"),
        "aarch64-apple-ios": apple("iPhoneOS"),
        "aarch64-apple-ios-macabi": apple("MacOSX"),
    }


def prepare() -> dict[str, dict[str, str]]:
    """Install the toolchains, and write down their variables for the tests."""
    apt_install(PACKAGES)
    variables = toolchains()
    (FOLDER / "variables.json").write_text(json.dumps({**variables, "zig": {"ZIG": str(zig())}}))
    return variables
