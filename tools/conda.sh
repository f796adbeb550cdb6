#!/usr/bin/env bash
# SPDX-License-Identifier: GPL-3.0-or-later
# tools/conda.sh [PYTEST ARGUMENTS]: tools/check_system.sh in the environment of
# environment.yml, which is made in $DSTBC_CONDA (default: build-conda-env).
set -euo pipefail
root=$(readlink -f "$(dirname "$0")/..")
place=${DSTBC_CONDA:-$root/build-conda-env}
conda=$(command -v micromamba mamba conda | head -n 1) || true
[ -n "$conda" ] || { echo "conda.sh: install micromamba, mamba or conda first" >&2 && exit 1; }

[ -d "$place/conda-meta" ] || "$conda" env create -y -q -p "$place" -f "$root/environment.yml"
env -u DSTBC_BUILD "$conda" run -p "$place" "$root/tools/check_system.sh" "$@"
