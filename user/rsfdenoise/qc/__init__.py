"""Figures of merit for a filter's result."""
