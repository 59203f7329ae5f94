"""Verdicts, their explanations, and the search for periods."""
