"""One module or subpackage for each paper: arrays in, arrays out."""
