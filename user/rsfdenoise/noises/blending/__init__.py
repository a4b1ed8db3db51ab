"""The crosstalk of blended sources."""
