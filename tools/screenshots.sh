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
    INSIDE=1 exec unshare -rn xvfb-run -a -s "-screen 0 2600x1300x24" "$0" "$@"
fi

pictures=${PICTURES:-$root/docs/images}
HOME=$(mktemp -d)
trap 'rm -rf "$HOME"' EXIT
mkdir -p "$pictures" "$HOME/.gnuradio"
cd "$HOME"
export XDG_RUNTIME_DIR=$HOME
shrink() { convert "$1" "${@:3}" +repage +dither -colors 96 -strip "PNG8:$pictures/$2.png"; }

[ $# -gt 0 ] || set -- loopback $(basename -s .grc "$root"/examples/labs/*.grc)
for name; do
    file=$(find "$root/examples" -name "$name.grc")
    printf '%s\n' '[main]' 'main_window_width = 2600' 'main_window_height = 1300' \
        >.gnuradio/grc.conf
    "$root/run" grc "$file" >/dev/null 2>&1 &
    xdotool search --sync --onlyvisible --name "$name" >/dev/null
    sleep 3
    import -window root screen.png
    kill $!
    shrink screen.png "${name}_flowgraph" -crop 2150x950+2+76 -trim -bordercolor white -border 10

    "$root/run" python "$(command -v grcc)" -o . "$file" >/dev/null
    case $name in
    usrp_*) continue ;; # these need each other; lab 6 has the same displays
    esac
    "$root/run" python "$root/python/tests/grc_runner.py" "$name.py" --bits 500000 --picture window.png
    shrink window.png "${name}_window"
done
