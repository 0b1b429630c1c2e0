"""From a station file to a checked `Station`, or to all of its mistakes at once."""
