"""From gridded radar scans to CAF.

`scans` opens one file: it finds the variable (`variables`), the `grid` and the level (`heights`),
and decodes the stored numbers (`pixels`). `archive` takes a `survey` of all files, from which
`plan` settles the `domain` and what a missing pixel means. Each scan then goes through the
classifier (`steiner`), and only a few numbers are kept of it.
"""

from .series import read_radar

__all__ = ["read_radar"]
