"""Where the 70 landmarks lie on the mesh."""

from __future__ import annotations

import numpy as np

from face_tracking_ros.core.arrays import Array

# Each is at one vertex, plus a share of the way to another. They are the pairs that lie nearest to
# the labels of 169 photos of AFW in 300-W (Sagonas et al.), and alike on both sides of the face.
_PLACES = np.array([
    # The jaw.
    (34, 31, -0.3), (227, 35, -0.3), (137, 116, -0.5), (215, 192, -0.3), (138, 192, -0.5),
    (169, 204, -0.5), (149, 171, -0.1), (148, 152, -0.4), (152, 175, -0.4), (377, 152, -0.4),
    (378, 396, -0.1), (394, 424, -0.5), (367, 416, -0.5), (435, 416, -0.3), (366, 345, -0.5),
    (447, 265, -0.3), (264, 261, -0.3),
    # The brows.
    (46, 224, -0.5), (63, 223, 0.1), (66, 63, 0.4), (107, 105, 0.3), (107, 168, 0.2),
    (336, 168, 0.2), (336, 334, 0.3), (296, 293, 0.4), (293, 443, 0.1), (276, 444, -0.5),
    # The nose.
    (6, 5, -0.3), (6, 4, 0.2), (6, 1, 0.5), (1, 5, 0.4), (240, 48, -0.1),
    (97, 167, 0.1), (94, 4, -0.3), (326, 393, 0.1), (460, 278, -0.1),
    # The eyes.
    (7, 226, 0.2), (159, 246, 0.3), (157, 159, 0.4), (112, 233, -0.3), (145, 112, 0.3),
    (144, 24, 0.2), (341, 453, -0.3), (384, 386, 0.4), (386, 466, 0.3), (249, 446, 0.2),
    (373, 254, 0.2), (374, 341, 0.3),
    # The lips, outside and then inside.
    (61, 43, 0.2), (74, 184, -0.5), (37, 38, 0.3), (0, 12, 0.4), (267, 268, 0.3),
    (304, 408, -0.5), (291, 273, 0.2), (404, 335, 0.4), (314, 403, -0.1), (17, 18, 0.1),
    (84, 179, -0.1), (180, 106, 0.4), (78, 77, 0.4), (38, 37, -0.4), (12, 164, -0.2),
    (268, 267, -0.4), (308, 307, 0.4), (316, 314, -0.2), (15, 17, -0.2), (86, 84, -0.2),
    # The pupils.
    (468, 468, 0), (473, 473, 0),
])  # fmt: skip
_FROM, _TOWARDS, _SHARES = _PLACES[:, 0].astype(int), _PLACES[:, 1].astype(int), _PLACES[:, 2:]

LANDMARK_COUNT = len(_PLACES)
EYE_CORNERS, MOUTH_CORNERS = [36, 39, 42, 45], [48, 54]
AS_FIVE = [68, 69, 30, 48, 54]  # A detector's: the pupils, the nose tip and the mouth's corners.


def landmarks_on(points: Array) -> Array:
    """From the mesh's points, as rows of x and y."""
    return points[_FROM, :2] + _SHARES * (points[_TOWARDS, :2] - points[_FROM, :2])
