"""The parts of forest.py."""
