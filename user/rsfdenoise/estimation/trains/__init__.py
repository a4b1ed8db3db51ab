"""Dispersive wave trains, and the slant stacks that find them."""
