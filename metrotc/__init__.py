"""Photovoltaic measurements brought to reference conditions, with defensible uncertainty.

The names in `__all__` are the public interface, and are kept from release to release; the modules
behind them are not. They are listed in `__init__.pyi` and imported on first use, so that the
command line starts quickly.
"""

import lazy_loader

from metrotc import streams as _streams

__getattr__, __dir__, __all__ = lazy_loader.attach_stub(__name__, __file__)
_streams.spell_out_on_standard_streams()
