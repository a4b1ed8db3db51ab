"""A checked gather, its geometry, and its sides and lines."""
