"""Rust for each target: rustup's where it is installed, else conda-forge's, and else built from Debian's sources."""

from __future__ import annotations

import shlex
import subprocess
from pathlib import Path

from .platforms import FOLDER, LLVM
from .tools import apt_install, conda, link, output, script, unpack

HOST: str = "x86_64-unknown-linux-gnu"
CONDA_RUST: str = "1.93.1"
IN_CONDA: list[str] = [
    "aarch64-apple-darwin",
    "aarch64-unknown-linux-gnu",
    "wasm32-unknown-emscripten",
    "wasm32-unknown-unknown",
    "x86_64-pc-windows-msvc",
]
DEBIAN: list[str] = [
    "rustc-web",
    "cargo-web",
    "rust-web-src",
    "libstd-rust-web-dev",
    "libstd-rust-web-1.96",
    "libllvm22",
]

# Rust's unwinder for musl is built against glibc here, and asks for this one function of it.
FPRINTF_CHK: str = """#include <stdarg.h>
#include <stdio.h>
int __fprintf_chk(FILE *file, int flag, const char *format, ...) {
    va_list rest;
    va_start(rest, format);
    return vfprintf(file, format, rest);
}"""


def is_installed(target: str) -> bool:
    return Path(output("rustc", "--print=target-libdir", "--target", target).strip()).is_dir()


def conda_rust() -> Path:
    """The prefix of a Rust that has the real standard library of each target in IN_CONDA."""
    packages = [f"{name}={CONDA_RUST}" for name in ["rust", *(f"rust-std-{target}" for target in [HOST, *IN_CONDA])]]
    return conda(f"rust-{CONDA_RUST}", "--no-deps", *packages)


def debian_sysroot() -> Path:
    apt_install(["libedit2", "libxml2", "libz3-4", "libunwind-14-dev"])
    usr = unpack("rust-web", DEBIAN) / "usr"
    programs, installed = usr / f"lib/rustlib/{HOST}/bin", Path(output("rustc", "--print=target-libdir").strip()).parent
    for name in ["rust-lld", "gcc-ld"]:
        link(programs / name, installed / "bin" / name)
    link(programs / "rust-objcopy", LLVM / "llvm-objcopy")
    return usr


def fill_self_contained(usr: Path, target: str) -> None:
    """Put in the start files and the C library that rustup's package of the target would bring."""
    folder = usr / f"lib/rustlib/{target}/lib/self-contained"
    if target == "wasm32-wasip1":
        for name in ["libc.a", "crt1-command.o", "crt1-reactor.o"]:
            link(folder / name, f"/usr/lib/wasm32-wasi/{name}")
    elif target.endswith("-musl") and not (folder / "libunwind.a").exists():
        for name in ["libc.a", "crt1.o", "Scrt1.o", "rcrt1.o", "crti.o", "crtn.o"]:
            link(folder / name, f"/usr/lib/x86_64-linux-musl/{name}")
        for name in ["crtbegin.o", "crtbeginS.o", "crtend.o", "crtendS.o"]:
            link(folder / name, output("gcc", f"-print-file-name={name}").strip())
        compile_it = ["musl-gcc", "-fPIC", "-c", "-xc", "-", "-o", "chk.o"]
        subprocess.run(compile_it, input=FPRINTF_CHK, text=True, cwd=folder, check=True)
        (folder / "libunwind.a").write_bytes((LLVM.parent / "lib/libunwind.a").read_bytes())
        subprocess.run(["ar", "rs", "libunwind.a", "chk.o"], cwd=folder, check=True)


def rust_for(target: str, has_std: bool) -> tuple[list[str], dict[str, str]]:
    """The options of Cargo, and its variables, that give it a standard library for `target`."""
    if is_installed(target):
        return [], {}
    if target in IN_CONDA:
        return [], {"RUSTC": str(conda_rust() / "bin/rustc")}
    usr = debian_sysroot()
    fill_self_contained(usr, target)
    libraries, root = (shlex.quote(str(path)) for path in [usr / "lib/x86_64-linux-gnu", usr])
    body = f'LD_LIBRARY_PATH={libraries}:$LD_LIBRARY_PATH exec {root}/bin/rustc --sysroot {root} "$@"'
    options = (
        ["-Zbuild-std=std,panic_abort"]
        if has_std
        else ["-Zbuild-std=core", "-Zbuild-std-features=compiler-builtins-mem"]
    )
    return options, {"RUSTC": str(script(FOLDER / "rustc", body)), "RUSTC_BOOTSTRAP": "1"}
