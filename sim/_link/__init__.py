"""Channels, noise, and trials of random frames."""
