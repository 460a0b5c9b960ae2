"""Plots, terminal tables and the HTML page. Draws results and computes nothing."""
