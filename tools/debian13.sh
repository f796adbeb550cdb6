#!/usr/bin/env bash
# SPDX-License-Identifier: GPL-3.0-or-later
# tools/debian13.sh [PYTEST ARGUMENTS]: tools/check_system.sh on a clone of the last commit,
# in a Debian 13 that is made in $DSTBC_DEBIAN13 (default: build-debian13). It needs root.
set -euo pipefail
root=$(readlink -f "$(dirname "$0")/..")
place=${DSTBC_DEBIAN13:-$root/build-debian13}
source "$root/tools/setup.sh"

if [ ! -f "$place/etc/debian_version" ]; then
    install_packages debian13
    debootstrap --variant=minbase trixie "$place"
fi
[ -d "$place/gr-dstbc" ] || git clone -q "$root" "$place/gr-dstbc"
git -C "$place/gr-dstbc" pull -q
cp /etc/resolv.conf /etc/hosts "$place/etc/"

# Not chroot, inside which the radios' tests could make no network namespace.
exec unshare --mount bash -ec '
    mount --bind "$0" "$0" && cd "$0" && mkdir -p old
    for each in proc dev sys; do mount --rbind "/$each" "$each"; done
    pivot_root . old
    export PATH=/usr/sbin:/usr/bin LANG=C.UTF-8
    exec /gr-dstbc/tools/check_system.sh "$@"' "$place" "$@"
