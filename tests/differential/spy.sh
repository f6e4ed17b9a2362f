#!/bin/sh
# Stands in for a build tool or a test, and writes down what it receives.
{ env; for argument in "$@"; do printf 'argument %s\n' "$argument"; done; } > "$0.txt"
