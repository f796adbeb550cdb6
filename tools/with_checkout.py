# SPDX-License-Identifier: GPL-3.0-or-later
"""Runs one of Companion's programs, with the checkout's blocks in place of any installed.

    with_checkout.py PROGRAM [ARGUMENTS]
"""

import os
import runpy
import shutil
import sys

from gnuradio.grc.core.Config import Config

ours = os.environ["GRC_BLOCKS_PATH"].split(os.pathsep)[0]
usual = Config.block_paths.fget
# Of two blocks with one id, Companion keeps the later.
Config.block_paths = property(lambda self: [p for p in usual(self) if p != ours] + [ours])

sys.argv = [
    shutil.which(sys.argv[1]) or sys.exit(f"{sys.argv[1]} is missing")
] + sys.argv[2:]
runpy.run_path(sys.argv[0], run_name="__main__")
