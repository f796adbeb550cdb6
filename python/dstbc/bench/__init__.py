# SPDX-License-Identifier: GPL-3.0-or-later
"""The benchmark. Each figure is for one thread, by CPU time, beside a reference."""
