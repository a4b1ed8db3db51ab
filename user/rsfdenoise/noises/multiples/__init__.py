"""Water-layer multiples."""
