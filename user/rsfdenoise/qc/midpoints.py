"""The line that a survey's midpoints follow, and each one's place along it.

Points are complex numbers, x + iy.
"""

from itertools import pairwise

import numpy as np

_SCATTER = 1 / 8  # of the nodes' spacing; midpoints that usually lie further off fill an area


def cmp_interval(sources: np.ndarray, receivers: np.ndarray) -> float:
    """Half the distance between a gather's receivers or, if they are one, its sources; or 0."""
    for points in map(np.unique, (receivers, sources)):
        if len(points) > 1:
            apart = np.abs(points - points[:, None])
            return float(np.median(np.partition(apart, 1)[:, 1])) / 2
    return 0.0


def along_line(
    points: np.ndarray, fold: np.ndarray, spacing: float, width: float
) -> tuple[np.ndarray, np.ndarray]:
    """Each point's distance along the line, from the end nearer the first, and whether it is on it.

    The line has a node about every `spacing`, which must exceed the scatter across it. Where the
    points fill an area, the line is a straight strip of that `width` through its middle.
    """
    spacing = max(spacing, width / _SCATTER)
    nodes = _nodes(points, fold, spacing)
    if len(nodes) > 2:  # fewer show no bend
        along, across = _projected(points, _longest_path(nodes))
    else:
        along, across = _straight(points, fold)
    inside = across <= spacing
    if np.average(across > _SCATTER * spacing, weights=fold) > 0.5:
        along, across = _straight(points, fold)
        inside = across <= width / 2
    low, high = along[inside].min(), along[inside].max()
    return along - low if along[0] - low <= high - along[0] else high - along, inside


def _straight(points: np.ndarray, fold: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """Distances along and from the principal axis, through the point nearest to the centre."""
    centred = points - np.average(points, weights=fold)
    direction = np.exp(0.5j * np.angle(np.sum(fold * centred**2)))
    turned = (centred - centred[np.abs(centred).argmin()]) / direction
    return turned.real, np.abs(turned.imag)


def _nodes(points: np.ndarray, fold: np.ndarray, spacing: float) -> np.ndarray:
    """The centres of groups of points, whose seeds are at least `spacing` apart."""
    distance, owners, count = np.full(len(points), np.inf), np.zeros(len(points), int), 0
    while distance.max() > spacing:
        apart = np.abs(points - points[distance.argmax()])
        owners[apart < distance] = count
        distance, count = np.minimum(distance, apart), count + 1
    return np.array(
        [np.average(points[owners == n], weights=fold[owners == n]) for n in range(count)]
    )


def _longest_path(nodes: np.ndarray) -> np.ndarray:
    """Through the shortest tree that joins the nodes (Prim), in legs: a stray shot is just one."""
    end = 0
    for _ in range(2):  # the farthest node from any other is an end
        gaps, parents = np.abs(nodes - nodes[end]), np.full(len(nodes), end)
        legs, joined = np.zeros(len(nodes)), np.arange(len(nodes)) == end
        while not joined.all():
            new = np.where(joined, np.inf, gaps).argmin()
            joined[new], legs[new] = True, legs[parents[new]] + 1
            apart = np.abs(nodes - nodes[new])
            nearer = ~joined & (apart < gaps)
            gaps[nearer], parents[nearer] = apart[nearer], new
        end = int(legs.argmax())
    path = [end]
    while parents[path[-1]] != path[-1]:
        path.append(parents[path[-1]])
    return nodes[path]


def _projected(points: np.ndarray, path: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """Distances along and from a path, whose first and last legs go on for ever."""
    along, across, start = np.zeros(len(points)), np.full(len(points), np.inf), 0.0
    for leg, (tail, head) in enumerate(pairwise(path)):
        length = abs(head - tail)
        turned = (points - tail) * np.exp(-1j * np.angle(head - tail))
        foot = np.clip(turned.real, 0 if leg else None, length if leg < len(path) - 2 else np.inf)
        apart = np.abs(turned - foot)
        along = np.where(apart < across, start + foot, along)
        across, start = np.minimum(across, apart), start + length
    return along, across
