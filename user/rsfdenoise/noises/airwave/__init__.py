"""The air wave."""
