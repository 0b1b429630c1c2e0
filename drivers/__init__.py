"""A module per protocol or instrument. Each imports only `daq.driver`."""
