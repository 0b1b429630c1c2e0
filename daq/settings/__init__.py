"""The station file's models. Each key is described once, here, and the reference is generated."""
