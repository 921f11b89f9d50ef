"""The whole flow of `mfprpa run`: `_flow` runs the steps, and `_report` presents their results."""

from ._flow import DEFAULT_SECONDS, run_flow
