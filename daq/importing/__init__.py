"""Results that come from a file: a sheet of readings, or a day of a logger."""
