"""One package for each noise: how it is found, and how it is removed."""
