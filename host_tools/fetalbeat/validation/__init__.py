"""Scores against references, fit for a results section."""
