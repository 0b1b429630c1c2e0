"""Physics, and the devices' side of each protocol. No frame or curve is shared with `drivers`."""
