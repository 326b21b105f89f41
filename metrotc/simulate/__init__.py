"""A virtual laboratory whose truth is known. Everything from here is simulated."""

from metrotc.simulate.devices import VirtualDevice, device
from metrotc.simulate.laboratory import VirtualLab
from metrotc.simulate.lamps import lamp

__all__ = ["VirtualDevice", "VirtualLab", "device", "lamp"]
