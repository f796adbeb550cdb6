#!/usr/bin/env bash
# SPDX-License-Identifier: GPL-3.0-or-later
# tools/screenshots.sh [NAME ...]: pictures each example in Companion, and as it runs.
# The pictures go to $PICTURES (default: docs/images).
set -euo pipefail
root=$(readlink -f "$(dirname "$0")/..")
if [ -z "${INSIDE:-}" ]; then
    source "$root/tools/setup.sh"
    install_packages build grc screenshots
    "$root/run" --version >/dev/null
    # The USRP examples open software radios, so nothing here may see a network.
    INSIDE=1 exec unshare -rn xvfb-run -a -s "-screen 0 1920x1080x24" "$0" "$@"
fi

pictures=${PICTURES:-$root/docs/images}
HOME=$(mktemp -d)
trap 'rm -rf "$HOME"' EXIT
mkdir -p "$pictures"
cd "$HOME"
export XDG_RUNTIME_DIR=$HOME
shrink() { convert "$1.png" +dither -colors 96 -strip "PNG8:$pictures/$1.png"; }

[ $# -gt 0 ] || set -- chat crowded_band usrp_frames $(basename -s .grc "$root"/examples/labs/*.grc)
for name; do
    file=$(find "$root/examples" -name "$name.grc")
    "$root/run" python "$root/python/tests/canvas.py" "$file" --pictures .
    [ "$name" = crowded_band ] || shrink "${name}_flowgraph" # the manual has only its window

    "$root/run" grcc -o . "$file" >/dev/null
    case $name in
    usrp_frames) settings=() ;;
    usrp_*) continue ;; # these need each other; lab 6 has the same displays
    crowded_band) settings=(wifi_db=10 power_db=10) ;;
    *) settings=() ;;
    esac
    "$root/run" python "$root/python/tests/grc_runner.py" "$name.py" --seconds 8 \
        --set "${settings[@]}" --picture "${name}_window.png"
    shrink "${name}_window"
done
