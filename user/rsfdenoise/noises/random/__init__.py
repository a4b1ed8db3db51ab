"""Random noise and dead traces."""
