#!/usr/bin/env bash
# SPDX-License-Identifier: GPL-3.0-or-later
# tools/check_system.sh [PYTEST ARGUMENTS]: on whatever system this is, the build, the demo,
# grcc on every example, and the tests.
set -euo pipefail
root=$(readlink -f "$(dirname "$0")/..")
scratch=$(mktemp -d)
trap 'rm -rf "$scratch"' EXIT

(cd "$scratch" && "$root/run" demo)
HOME=$scratch "$root/run" grcc -o "$scratch" "$root"/examples/*.grc "$root"/examples/labs/*.grc \
    >"$scratch/log" 2>&1 || { cat "$scratch/log" && false; }
"$root/run" test "$@"
