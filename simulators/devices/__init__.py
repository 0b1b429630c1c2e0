"""The devices' side of each protocol."""
