"""Plots and HTML pages. Importing it imports Matplotlib."""
