"""What `sfdenoise` decides: evidence along a line, picks, and the order of the filters."""
