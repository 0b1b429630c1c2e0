"""The daemon's own rule, run over a logger's file."""
