"""The procedure `multijunction`."""
