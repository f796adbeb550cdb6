# SPDX-License-Identifier: GPL-3.0-or-later
"""Blocks that draw. Qt is imported only when one is asked for its `widget`."""

from .blocks import ber_panel, constellation, frame_monitor, link_monitor, pattern_panel

__all__ = ["ber_panel", "constellation", "frame_monitor", "link_monitor", "pattern_panel"]
