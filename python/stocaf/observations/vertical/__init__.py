"""The vertical coordinate: the pressure of each level, and interpolation to one level."""
