"""Ringing refractions and other linear noise."""
