#!/usr/bin/env bash
# Lints all Python and shell, and checks the types of the Python outside the tests.
set -euo pipefail
cd "$(dirname "$0")/.."
scripts/python.sh -c pass
PATH=$PWD/target/venv/bin:$PATH
export RUFF_CACHE_DIR=target/ruff MYPY_CACHE_DIR=target/mypy

# Runs a command on the files that match the patterns before `--`, if there are any.
on_files() {
    local patterns=()
    while [[ $1 != -- ]]; do patterns+=("$1") && shift; done
    git ls-files -z --cached --others --exclude-standard "${patterns[@]}" | xargs -0 -r "${@:2}"
}

on_files '*.py' '*.ipynb' -- ruff check
on_files '*.py' '*.ipynb' -- ruff format --check
on_files '*.py' ':!tests' ':!python/tests' -- mypy --ignore-missing-imports --disallow-untyped-defs
on_files '*.sh' .ci/run -- shellcheck --external-sources
