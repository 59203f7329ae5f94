"""Peaks of the spectrum at seasonal and trading-day frequencies."""
