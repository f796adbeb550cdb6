# SPDX-License-Identifier: GPL-3.0-or-later
"""Recordings of samples: SigMF in all its forms and raw files in, SigMF out."""

from .reader import Gap, Recording, open_recording
from .writer import RecordingWriter

__all__ = ["Gap", "Recording", "RecordingWriter", "open_recording"]
