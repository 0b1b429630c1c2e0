"""Ports and sockets: opening, sharing, timeouts, and getting back in step after a fault."""
