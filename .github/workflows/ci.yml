# To switch this on, change the trigger to `on: [push, pull_request]`.
# Only the commands of the Linux job have run, and not on GitHub. tests/e2e/main.rs says which
# end-to-end tests the other systems run.
name: CI
on: workflow_dispatch

permissions:
  contents: read

jobs:
  linux:
    runs-on: ubuntu-latest
    steps:
      - uses: actions/checkout@v4
        with:
          fetch-depth: 0 # The compatibility tests unpack the released commit.
      - run: bash .ci/run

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
      - run: python dev real
