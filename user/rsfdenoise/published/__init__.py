"""The five papers as they were printed, with their equation numbers."""
