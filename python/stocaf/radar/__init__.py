"""From gridded radar scans to CAF.

The first usable file fixes a `plan`: the variable, level, grid and domain. Each task then streams
some `scans` through the classifier (`steiner`) and keeps only a few numbers for each.
"""

from .series import read_radar

__all__ = ["read_radar"]
