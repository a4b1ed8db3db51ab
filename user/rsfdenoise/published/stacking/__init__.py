"""Optimum weighted stacking, as Tiapkina, Landro and Tyapkin give it."""
