# SPDX-License-Identifier: GPL-3.0-or-later
"""Lab 8, solved: interference cancellation."""

import numpy as np

Array = np.ndarray


def cancel(heard: Array, sent: Array) -> Array:
    """heard: (2, n) received samples. sent: (2, n), what the strong user's antennas sent.

    Returns (2, n): `heard` without that user.
    """
    channel = heard @ sent.conj().T @ np.linalg.inv(sent @ sent.conj().T)
    return heard - channel @ sent


# The offered load; the throughput with one receive antenna; and with two.
READINGS = [
    (1, 1.0, None),
    (2, 1.96, None),
    (3, 2.7, 3.0),
    (4, 3.09, None),
    (5, 2.97, None),
    (6, None, 6.0),
    (7, None, 6.95),
    (8, None, 7.39),
    (10, None, 7.34),
]
