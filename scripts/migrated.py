"""`./dev migrated`: published crates, with our presets file and build script in place of theirs."""

from __future__ import annotations

import json
import re
import shutil
import sys
from dataclasses import dataclass, field
from pathlib import Path

from . import cuda
from .frozen import NO_LIBCLANG, PATCH, packaged
from .real import download
from .tools import ROOT, apt_install, cli, output, run, target_dir

OURS: Path = ROOT / "tests/migrated"

PACKAGES: list[str] = """
    libclang-dev pkg-config libssl-dev zlib1g-dev libsundials-dev libx11-dev libxrandr-dev
    libxinerama-dev libxcursor-dev libxi-dev libwayland-dev libxkbcommon-dev
""".split()

# Not `hyper`, whose tests reach past loopback.
MBEDTLS_TESTS: str = "--lib " + " ".join(
    f"--test {name}" for name in ["bignum", "ec", "hkdf", "mbedtls_self_tests", "pbkdf", "rsa", "save_restore"]
)

# What the wrapper asks of its -sys crate. They change its structs.
MBEDTLS_FEATURES: str = "std,aesni,time,padlock,trusted_cert_callback,threading"

# On a busy machine, this test drops its client in the library's own thread, which then waits for itself.
PAHO_SKIPS: str = "--skip test_with_client_id"


@dataclass(frozen=True)
class Published:
    version: str
    runs: list[str]
    """Cargo's arguments, each after any `NAME=value` words and before the provider that must have served."""
    script: str = "build.rs"
    """The file that ours replaces."""
    binds: list[str] | None = None
    """The arguments for each run of `cargo preset bindings`, if its script runs bindgen."""
    edits: list[tuple[str, str, str]] = field(default_factory=list)
    """A file, a text in it, and what replaces that."""
    wrapper: tuple[str, str] | None = None
    """The package and version whose tests run."""
    ggml: str | None = None
    """The folder of its ggml. Such a crate has no tests to speak of, so a program of ours calls it."""


MIGRATED: dict[str, Published] = {
    "nlopt": Published("0.8.1", ["test cmake", "test --release cmake"]),
    "paho-mqtt-sys": Published(
        "0.11.0",
        [
            f"test --lib -- {PAHO_SKIPS} cmake",
            f"test --lib --no-default-features --features bundled -- {PAHO_SKIPS} cmake",
        ],
        binds=[""],
        wrapper=("paho-mqtt", "0.14.0"),
    ),
    "rdkafka-sys": Published("4.11.1", ["test cmake", "test --features ssl,zstd,libz-static cmake"]),
    "mbedtls-sys-auto": Published(
        "2.28.15",
        [f"test {MBEDTLS_TESTS} cmake", f"test {MBEDTLS_TESTS} --test client_server --features ssl,zlib,debug cmake"],
        script="build/cmake.rs",
        edits=[
            ("build/build.rs", "extern crate cmake;", "extern crate preset_build;"),
            ("build/build.rs", "extern crate bindgen;", ""),
            ("build/build.rs", '#[path = "bindgen.rs"]\nmod mod_bindgen;', ""),
            ("build/build.rs", "cfg.bindgen();", ""),
            ("src/lib.rs", "/mod-bindings.rs", "/bindings.rs"),
            ("src/lib.rs", "pub use bindings::*;", ""),
        ],
        binds=[f"--no-default-features --features={MBEDTLS_FEATURES}{more}" for more in ["", ",zlib"]]
        + ["--features=default"],
        wrapper=("mbedtls", "0.13.6"),
    ),
    "sundials-sys": Published(
        "0.6.2",
        [
            # The bindings are for version 7, so Debian's 6 is turned away. With bindgen, it serves.
            "test cmake",
            "SUNDIALS_SYS_PROVIDERS=system test --features preset-build/bindgen system",
            "test --features build_libraries,static_libraries,cvodes,nvecpthreads cmake",
            "DOCS_RS=1 doc --no-deps --features build_libraries none",
        ],
        binds=[""],
    ),
    "glfw-sys": Published(
        "8.0.0",
        [
            # Its example `basic` links only for Emscripten.
            "test --lib cmake",
            "run --example version cmake",
            "run --example version --no-default-features --features x11,dynamic-link,bindgen cmake",
        ],
        binds=[""],
    ),
    "whisper-rs-sys": Published(
        "0.15.0",
        ["run cmake", "run --features dynamic-backends cmake", "run --features cuda cmake"],
        edits=[("Cargo.toml", "[features]\n", "[features]\ndynamic-backends = []\n")],
        binds=[""],
        ggml="whisper.cpp/ggml",
    ),
    "llama-cpp-sys-2": Published(
        "0.1.161",
        ["run --features common cmake", "run --features dynamic-backends cmake", "run --features cuda cmake"],
        binds=[""],
        ggml="llama.cpp/ggml",
    ),
}

# An end user's arguments that make ggml quick to build: no optimisation, one CPU variant and one GPU.
QUICK_GGML: str = "-DCMAKE_BUILD_TYPE=None -DGGML_CPU_ALL_VARIANTS=OFF -DCMAKE_CUDA_ARCHITECTURES=75 -DGGML_CCACHE=OFF"


def lines(text: str) -> int:
    """How many lines are neither blank nor comments."""
    return sum(not re.match(r"\s*($|//|/?\*)", line) for line in text.splitlines())


def fresh_copy(package: str, version: str, folder: Path) -> Path:
    shutil.rmtree(folder / package, ignore_errors=True)
    shutil.copytree(download(package, version), folder / package)
    (folder / package / "Cargo.lock").unlink(missing_ok=True)
    with open(folder / package / "Cargo.toml", "a") as manifest:
        manifest.write("\n[workspace]\n")
    return folder / package


def migrate(name: str, crate: Path) -> str:
    """Put our files in. Returns a row with the lines before and after."""
    published, ours = MIGRATED[name], (OURS / name / "build.rs").read_text()
    theirs = (crate / published.script).read_text()
    (crate / published.script).write_text(ours)
    presets = Path(shutil.copy(OURS / name / "CMakePresets.json", crate)).read_text()
    for file, old, new in published.edits:
        (crate / file).write_text((crate / file).read_text().replace(old, new))

    manifest = (crate / "Cargo.toml").read_text()
    manifest = re.sub(r"\[build-dependencies\.(cmake|bindgen)\]\n(.+\n)*", "", manifest)
    manifest = re.sub(r'= \["(cmake|bindgen|dep:bindgen)"\]', "= []", manifest)
    # The crate's own list of files lacks ours.
    manifest = manifest.replace("\ninclude = [", '\ninclude = ["/bindings", "/frozen", "/*.json",')
    path = json.dumps(str(ROOT / "preset-build"))
    (crate / "Cargo.toml").write_text(
        f'{manifest}\n[build-dependencies.preset-build]\nversion = "0.1"\npath = {path}\n'
    )
    # Cargo reserves the first two.
    for file in ["Cargo.toml.orig", ".cargo_vcs_info.json", ".cargo-ok"]:
        (crate / file).unlink(missing_ok=True)
    for arguments in published.binds or []:
        run(cli(), "bindings", *arguments.split(), cwd=crate, CARGO_TARGET_DIR=str(target_dir() / "migrated/target"))
    return f"| {name} {published.version} | {lines(theirs)} | {lines(ours)} | {lines(presets)} |"


def as_package(crate: Path) -> None:
    """Replace a crate by what `cargo package` makes of it."""
    unpacked = packaged(crate, crate.with_name("package"))
    shutil.rmtree(crate)
    # The files get new times, so that Cargo compiles the script again.
    shutil.copytree(unpacked, crate, copy_function=shutil.copy)
    with open(crate / "Cargo.toml", "a") as manifest:
        manifest.write("\n[workspace]\n")


def caller(name: str, crate: Path, folder: Path, optional: list[str], enabled: list[str]) -> Path:
    """Write a program that depends on the crate and calls it. It has the crate's `optional` features as its own."""
    shutil.rmtree(folder, ignore_errors=True)
    (folder / "src").mkdir(parents=True)
    shutil.copy(OURS / name / "call.rs", folder / "src/main.rs")
    (crate / "Cargo.toml").write_text((crate / "Cargo.toml").read_text().replace("[workspace]", ""))
    (folder / "Cargo.toml").write_text(
        '[package]\nname = "user"\nedition = "2021"\n[workspace]\n[dependencies.library]\n'
        f'package = "{name}"\npath = {json.dumps(str(crate))}\ndefault-features = false\n'
        f"features = {json.dumps(enabled)}\n[features]\n"
        + "".join(f'{feature} = ["library/{feature}"]\n' for feature in optional)
    )
    return folder


def caller_of_ggml(name: str, crate: Path, ggml: Path) -> Path:
    """Put our kernel in the place of ggml's, and return a program that calls the crate."""
    for source in (ggml / "src/ggml-cuda").rglob("*.cu"):
        # The project finds the others by a pattern.
        source.write_text("") if re.search(r"fattn-vec.*-(\w+)-\1\.cu", source.name) else source.unlink()
    shutil.copy(OURS / "ggml/kernel.cu", ggml / "src/ggml-cuda")
    features = re.findall(r"--features (\S+)", " ".join(MIGRATED[name].runs))
    user = caller(name, crate, crate.with_name(f"{name}-user"), features, [])
    shutil.copy(OURS / "ggml/ggml.rs", user / "src")
    return user


def provider_in(messages: str, name: str) -> str:
    """Who served, by where the library that the build script names is."""
    scripts = [json.loads(line) for line in messages.splitlines() if '"build-script-executed"' in line]
    script = next(each for each in scripts if f"/{name}#" in each["package_id"])
    if not script["linked_libs"]:
        return "none"
    return (
        "cmake"
        if any(Path(script["out_dir"]).glob("*/configure.log")) and any(Path(script["out_dir"]).glob("*/build.log"))
        else "system"
    )


def test(name: str, crate: Path, line: str, machine: dict[str, str]) -> None:
    *words, expected = line.split()
    variables = dict(word.split("=", 1) for word in words if re.match(r"[A-Z_]+=", word))
    # Each provider has a folder of its own, so that one's logs are not taken for another's.
    folder = target_dir() / "migrated" / ("target" if expected != "system" else "target-system")
    arguments = words[len(variables) :]
    variables.update(machine, CARGO_PROFILE_DEV_DEBUG="0", CARGO_TARGET_DIR=str(folder))
    variables.update({} if "preset-build/bindgen" in arguments else NO_LIBCLANG)
    cargo = ["cargo", "--quiet", "--config", PATCH]
    run(*cargo, *arguments, cwd=crate, **variables)
    again = {"test": ["test", "--no-run"], "run": ["build"]}.get(arguments[0], arguments[:1])
    messages = output(*cargo, *again, "--message-format=json", *arguments[1:], cwd=crate, **variables)
    if (served := provider_in(messages, name)) != expected:
        sys.exit(f"error: {name} was served by {served}, and not by {expected}")
    if '"fresh":false' in messages:
        sys.exit(f"error: the second build of {name} was not fresh")


def migrated(names: list[str]) -> None:
    if unknown := set(names) - set(MIGRATED):
        sys.exit(f"error: there is no crate {', '.join(unknown)}\n  = help: the crates are {', '.join(MIGRATED)}")
    apt_install(PACKAGES)
    folder = target_dir() / "migrated"
    rows = ["| Crate | Their script | Our script | Our JSON |", "|---|--:|--:|--:|"]
    for name in names or MIGRATED:
        published = MIGRATED[name]
        crate = fresh_copy(name, published.version, folder)
        rows.append(migrate(name, crate))
        as_package(crate)
        if published.wrapper:
            patch = f"[patch.crates-io]\n{name}.path = {json.dumps(str(crate))}\n"
            crate = fresh_copy(*published.wrapper, folder)
            (crate / "Cargo.toml").write_text((crate / "Cargo.toml").read_text() + patch)
        machine = {}
        if published.ggml:
            crate = caller_of_ggml(name, crate, crate / published.ggml)
            machine = {**cuda.machine(folder / "driver"), f"{name.upper().replace('-', '_')}_CMAKE_ARGS": QUICK_GGML}
        for line in published.runs:
            test(name, crate, line, machine)
    print("\n".join(rows))
