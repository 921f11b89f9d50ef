"""Errors, checked values and safe file access."""
