"""Data acquisition for heat-loss tests. Only `daq.driver` is public; the rest may change."""

__version__ = "0.1.0"
