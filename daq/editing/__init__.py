"""Change a station file and its list of points, and leave all else in them as it is."""
