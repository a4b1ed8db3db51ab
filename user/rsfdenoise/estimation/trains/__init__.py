"""Trains of linear or dispersive waves, which ground roll and ringing both are."""
