"""Areas for any mesh of points: each cell is the part of the sphere nearest to its point."""

from functools import lru_cache

import numpy as np
import scipy  # which loads scipy.spatial only when it is used

from ...support.arrays import Array, Floats

_SAME_POINT = 1e-7  # radians, or 0.6 m
_LOPSIDED = 0.5  # A cell is on an edge if it reaches this much less far on one side of its point.
_NEIGHBOURS, _DIRECTIONS = 24, 360
_SAMPLE = 2000


def spacing(points: Floats) -> tuple[float, bool]:
    """Return the usual distance between neighbours in radians, and whether points form a mesh.

    `points` are unit vectors on (point, 3). On a mesh, each point is about as far from its nearest
    neighbour as those around it are from theirs. Scattered stations are not.
    """
    tree = scipy.spatial.KDTree(points, balanced_tree=False)
    around = tree.query(points[:: max(1, len(points) // _SAMPLE)], min(5, len(points)))[1]
    distances = tree.query(points[around], min(4, len(points)))[0]
    nearest = np.where(distances > _SAME_POINT, distances, np.inf).min(-1)
    nearest = nearest[np.isfinite(nearest).all(1)]
    if not nearest.size:
        return np.nan, False
    unevenness = np.median(abs(np.log(nearest[:, 1:] / nearest[:, :1])))
    return float(np.median(nearest)), bool(unevenness < 0.15)


def _on_an_edge(points: Floats, cells: "scipy.spatial.SphericalVoronoi") -> Array:
    """Return True for each cell that reaches out into a region without points."""
    sizes = np.array([len(region) for region in cells.regions])
    starts, owner = np.cumsum(sizes) - sizes, np.repeat(np.arange(len(points)), sizes)
    offsets = cells.vertices[np.concatenate(cells.regions)] - points[owner]
    lengths = np.linalg.norm(offsets, axis=1)
    farthest = np.lexsort((-lengths, owner))[starts]
    outward = offsets[farthest] / lengths[farthest, None]
    behind = np.maximum.reduceat(-(offsets * outward[owner]).sum(1), starts)
    return behind < _LOPSIDED * lengths[farthest]


def _mirrored(points: Floats, which: Array) -> Floats:
    """Return areas in steradians for edge cells, as if each neighbour also lay on the far side."""
    tree, found = scipy.spatial.KDTree(points), []
    angles = (np.arange(_DIRECTIONS) + 0.5) * np.pi / _DIRECTIONS
    for own in np.array_split(points[which], -(-int(which.sum()) // 256)):
        others = points[tree.query(own, min(_NEIGHBOURS + 1, len(points)))[1][:, 1:]]
        chords = others - own[:, None]
        first = np.cross(own, chords[:, 0])
        first /= np.linalg.norm(first, axis=1, keepdims=True)
        rays = np.cos(angles)[:, None, None] * first
        rays = rays + np.sin(angles)[:, None, None] * np.cross(own, first)
        # Along each ray, the cell ends at the first bisector between the point and a neighbour.
        nearness = 2 * abs(np.einsum("dpx,pnx->dpn", rays, chords)) / (chords**2).sum(-1)
        found.append(np.pi * (nearness.max(-1) ** -2.0).mean(0))
    return np.concatenate(found)


@lru_cache(maxsize=1)  # Each file of a series has the same mesh.
def _areas(stored: bytes) -> Floats | None:
    """Return areas in steradians for unit vectors, which are given as bytes for the cache."""
    points = np.frombuffer(stored).reshape(-1, 3)
    tree, twin = scipy.spatial.KDTree(points), np.arange(len(points))
    pairs = tree.query_pairs(_SAME_POINT, output_type="ndarray")
    np.minimum.at(twin, pairs[:, 1], pairs[:, 0])  # Tiles may share the points on their edges.
    kept, index = np.unique(twin, return_inverse=True)
    points = points[kept]
    try:
        cells = scipy.spatial.SphericalVoronoi(points, threshold=_SAME_POINT / 10)
        found = cells.calculate_areas()
    except (ValueError, scipy.spatial.QhullError):  # The points are too few, or lie on one line.
        return None
    if (edge := _on_an_edge(points, cells)).any():
        mirrored = _mirrored(points, edge)
        found[edge] = np.where(found[edge] > 1.25 * mirrored, mirrored, found[edge])
    return found[index]


def areas(points: Floats) -> Floats | None:
    """Return areas in steradians for unit vectors on (point, 3), or None if they form no mesh."""
    if len(points) < 4 or not spacing(points)[1]:
        return None
    return _areas(np.ascontiguousarray(points, np.float64).tobytes())
