# SPDX-License-Identifier: GPL-3.0-or-later
"""What each release offered is still there, and sends what it sent."""

import json

import interface
import numpy as np
import pytest
from helpers import DATA


@pytest.fixture(params=["b4bfd66", "6963be7"])
def folder(request):
    return DATA / f"release-{request.param}"


@pytest.fixture
def released(folder):
    return json.loads((folder / "interface.json").read_text())


def test_python_calls_keep_their_arguments_and_defaults(released):
    today = interface.python_names()
    for name, old in released["python_names"].items():
        new = today[name]
        placed = [each for each in old if "POSITIONAL" in each[1]]
        assert new[: len(placed)] == placed, name
        assert all(each in new for each in old), name
        added = [each for each in new if each not in old and "VAR" not in each[1]]
        assert all(default is not None for _, _, default in added), name


@pytest.mark.parametrize("part", [interface.flags, interface.block_parameters])
def test_flags_and_block_parameters_keep_their_defaults_and_choices(part, released):
    today = part()
    for name, (default, choices) in released[part.__name__].items():
        assert today[name][0] == default, name
        assert set(choices) <= set(today[name][1]), name


def test_the_c_library_keeps_its_functions(released):
    assert set(released["c_functions"]) <= set(interface.c_functions())


def test_the_same_calls_give_the_same_samples(folder):
    today = interface.waveforms()
    for name, samples in np.load(folder / "waveforms.npz").items():
        np.testing.assert_allclose(today[name], samples, atol=2e-5, err_msg=name)
