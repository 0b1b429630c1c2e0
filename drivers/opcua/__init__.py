"""Values from a plant's OPC UA server. "Part 4" and the like are parts of OPC 10000."""

from drivers.opcua.driver import OpcUa
from drivers.opcua.settings import OpcUaChannel, OpcUaSettings
from drivers.opcua.values import sample_of

__all__ = ["OpcUa", "OpcUaChannel", "OpcUaSettings", "sample_of"]
