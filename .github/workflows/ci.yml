# This has not run on GitHub. The checks of the Linux jobs have run, and the tests of the Windows job
# have run under Wine. tests/e2e/main.rs says which tests need Linux, and why.
name: CI
on: [push, pull_request]

permissions:
  contents: read

jobs:
  linux:
    strategy:
      fail-fast: false
      matrix:
        command: [bash .ci/run, ./dev release]
    runs-on: ubuntu-latest
    # The checks install Debian's packages.
    container: rust:1.95-bookworm
    steps:
      - uses: actions/checkout@v4
        with:
          fetch-depth: 0 # The compatibility tests unpack the released commits.
      - uses: mamba-org/setup-micromamba@v2
      - run: apt-get update && apt-get install --yes python3-pip
      - run: rustup component add clippy rustfmt
      - run: git config --global --add safe.directory "$PWD" && ${{ matrix.command }}

  others:
    strategy:
      fail-fast: false
      matrix:
        os: [macos-latest, windows-latest]
    runs-on: ${{ matrix.os }}
    steps:
      - uses: actions/checkout@v4
      - uses: actions/setup-python@v5
        with:
          python-version: "3.12"
      - run: python dev demo
      - run: python dev test
      - run: pip install cmake==4.5.1 ninja==1.13.2
      - run: cargo run --package preset-cli -- --dir examples/frozen freeze
      - run: cargo run --package example-frozen
        env:
          PRESET_BUILD_PROVIDERS: frozen
