#!/usr/bin/env bash
# SPDX-License-Identifier: GPL-3.0-or-later
# Builds the Debian package, and prints its name.
set -euo pipefail
root=$(readlink -f "$(dirname "$0")/..")
source "$root/tools/setup.sh"
install_packages build deb
build_tree "$root/build-deb" package -DCMAKE_INSTALL_PREFIX=/usr -DDSTBC_TESTS=OFF
readlink -f "$root"/build-deb/*.deb
