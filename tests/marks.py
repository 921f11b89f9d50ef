import pytest


def slow_if(cases, *slow):
    """The cases of a test, with those in `slow` left to `pytest -m slow`."""
    return [pytest.param(each, marks=pytest.mark.slow) if each in slow else each for each in cases]
