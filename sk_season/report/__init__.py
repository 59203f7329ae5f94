"""The page that ``sk-season detect --report`` writes. Internal."""
