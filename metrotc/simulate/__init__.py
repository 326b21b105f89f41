"""A virtual laboratory whose truth is known. Everything from here is simulated."""

from metrotc.simulate.devices import VirtualDevice, device
from metrotc.simulate.laboratory import VirtualLab
from metrotc.simulate.lamps import lamp
from metrotc.simulate.nonlinear import NonlinearCell
from metrotc.simulate.outdoors import OutdoorDays, outdoor_days, sky
from metrotc.simulate.tandem import VirtualTandem

__all__ = [
    "NonlinearCell",
    "OutdoorDays",
    "VirtualDevice",
    "VirtualLab",
    "VirtualTandem",
    "device",
    "lamp",
    "outdoor_days",
    "sky",
]
