#!/usr/bin/env bash
# SPDX-License-Identifier: GPL-3.0-or-later
# The core's tests under AddressSanitizer and UBSan, and the blocks' under ThreadSanitizer.
set -euo pipefail
root=$(readlink -f "$(dirname "$0")/..")
source "$root/tools/setup.sh"
install_packages build test
quick=(-DCMAKE_BUILD_TYPE=None -DDSTBC_WERROR=ON)

build_tree "$root/build-asan" with_tests "${quick[@]}" -DCMAKE_C_FLAGS=-O0 \
    -DDSTBC_GNURADIO=OFF -DDSTBC_SANITIZE=address,undefined
ctest --test-dir "$root/build-asan" -j "$(nproc)" --output-on-failure

# The one suppression is for a library that GNU Radio loads, as it exits.
build_tree "$root/build-tsan" test_blocks "${quick[@]}" -DDSTBC_SANITIZE=thread
TSAN_OPTIONS=suppressions=$root/lib/tests/tsan.supp \
    setarch -R "$root/build-tsan/lib/tests/test_blocks"
