# SPDX-License-Identifier: GPL-3.0-or-later
"""The labs' checks and plots. Each lab is a module with `COLUMNS`, `check` and `plot`."""

from . import carrier, collision, crowd, diversity, gain, metric, random_access, rotation
from .work import Mistake, Work

_IN_ORDER = diversity, collision, metric, rotation, carrier, gain, crowd, random_access
LABS = dict(enumerate(_IN_ORDER, 1))

__all__ = ["LABS", "Mistake", "Work"]
