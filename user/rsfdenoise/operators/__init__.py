"""What the methods share: tiles, moveout, low rank, the seislet transform."""
