"""Files as instruments and people save them, read into spectra, I-V curves and readings."""
