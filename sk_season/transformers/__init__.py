"""Transformers that describe series: one series per row in, named columns out."""
