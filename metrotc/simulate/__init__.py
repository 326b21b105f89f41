"""A virtual laboratory whose truth is known. Everything from here is simulated."""

from metrotc.simulate.devices import VirtualDevice, device
from metrotc.simulate.laboratory import VirtualLab
from metrotc.simulate.lamps import lamp
from metrotc.simulate.outdoors import outdoor_days, sky

__all__ = ["VirtualDevice", "VirtualLab", "device", "lamp", "outdoor_days", "sky"]
