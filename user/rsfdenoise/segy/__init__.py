"""Field files: SEG-Y, SU and what can be turned into them."""
