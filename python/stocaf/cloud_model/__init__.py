"""Measuring omega and the convective area fraction (CAF) in the output of a cloud-resolving model.

`names` says which variable holds each quantity, `sharing` which files hold each time, and `files`
reads single levels of them. `scenes` turns one time's levels into maps of omega and of the
convective columns, and `boxes` averages those maps. `series` does so for a whole run, and `output`
adds the ascent that was imposed on a periodic model.
"""

from .series import coarsen

__all__ = ["coarsen"]
