"""Reading and writing RSF."""
