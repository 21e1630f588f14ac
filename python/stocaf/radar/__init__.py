"""Computing the convective area fraction (CAF) from gridded radar scans.

`scans` opens one file: it finds the variable (`variables`), the grid (`grid`) and the level
(`heights`), and decodes the stored numbers (`pixels`). `archive` collects statistics of all the
files (`survey`). From those, `measuring` decides which pixels form the domain (`domain`) and what a
missing pixel means. Each scan then goes through the classifier (`steiner`), and only its CAF,
number of cells and observed area are kept.
"""

from .series import read_radar

__all__ = ["read_radar"]
