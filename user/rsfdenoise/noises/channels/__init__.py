"""Noise on single channels."""
