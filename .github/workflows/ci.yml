# To switch this on, change the trigger to `on: [push, pull_request]`.
# Only the commands of the Linux job have run, and not on GitHub. The end-to-end tests are for
# Linux; the other systems run the unit tests and the examples.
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
