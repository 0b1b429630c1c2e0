"""Thermograms: read their temperatures, place them on an object, and draw them."""
