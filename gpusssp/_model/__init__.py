"""Graphs, results and options: what callers hand in and get back."""
