"""Transforms with no opinion on what is signal."""
