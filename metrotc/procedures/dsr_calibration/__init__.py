"""The procedure `dsr-calibration`."""
