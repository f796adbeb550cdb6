#!/usr/bin/env bash
# SPDX-License-Identifier: GPL-3.0-or-later
# tools/test.sh BUILD [PYTEST ARGUMENTS], for ./run test, which sets the paths.
set -euo pipefail
export DSTBC_BUILD=$1 OPENBLAS_NUM_THREADS=1
cd "$(dirname "$(readlink -f "$0")")/.."
source tools/setup.sh

status=0
[ $# -gt 1 ] || ctest --test-dir "$1" -j "$(cores)" --output-on-failure || status=$?
# One worker more than the cores, since the examples and the radios run at a set pace.
python3 -m pytest -q -n "$(($(cores) + 1))" --dist load "${@:2}"
exit $status
