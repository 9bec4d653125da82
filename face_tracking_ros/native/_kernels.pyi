from collections.abc import Sequence

from face_tracking_ros.core.arrays import Array, Image

_Box = Sequence[float]

def shared_area(first: _Box, second: _Box, /) -> float: ...
def iou(first: _Box, second: _Box, /) -> float: ...
def best_iou(box: _Box, others: Sequence[_Box], /) -> float: ...
def covered_fraction(box: _Box, cover: _Box, /) -> float: ...
def mutual_cover(first: _Box, second: _Box, /) -> float: ...
def nearby(boxes: Sequence[_Box], reach: float, /) -> list[list[int]]: ...

class Cascade:
    def __init__(
        self,
        width: int,
        height: int,
        stage_ends: Array,
        stage_thresholds: Array,
        rectangles: Array,
        weights: Array,
        tilted: Array,
        thresholds: Array,
        children: Array,
        roots: Array,
        leaves: Array,
        min_contrast: float,
        /,
    ) -> None: ...

def window_depths(cascades: Sequence[Cascade], grey: Image, boxes: Array, /) -> Array: ...
def scan_depths(cascade: Cascade, grey: Image, step: int, /) -> Array: ...

class FilterBank:
    def __init__(
        self, columns: int, rows: int, corners: Array, weights: Array, ends: Array, /
    ) -> None: ...
    def responses(self, sums: Array, squares: Array, windows: Array, /) -> Array: ...

def histogram_correlations(image: Image, boxes: Array, model: Array, /) -> Array: ...
def channel_histograms(image: Image, boxes: Array, bins: int, /) -> Array: ...

GREY: int
BGR: int
PLANES: int
MIRRORED: int

def resample(
    image: Image,
    x: float,
    y: float,
    width: float,
    height: float,
    tilt: float,
    columns: int,
    rows: int,
    form: int,
    /,
) -> Array: ...
def decode_yunet(
    outputs: Sequence[Array],
    width: int,
    height: int,
    min_score: float,
    centre: complex,
    turn: complex,
    min_aspect: float,
    /,
) -> list[tuple[list[float], float, float, Array, float]]: ...
def head_angles(points: Sequence[complex], /) -> tuple[float, float]: ...
def cells_of(box: _Box, steps: tuple[float, float], /) -> list[int]: ...
def grade_changes(
    thumbnail: Image,
    memory: Image,
    threshold: int,
    fading: int,
    explained: Sequence[_Box],
    steps: tuple[float, float],
    tiles: Array,
    /,
) -> list[int]: ...
def median_flow(
    before: Image, after: Image, offsets: Array, max_return_error: float, max_residual: float, /
) -> tuple[float, float, float, int]: ...
def median_motion(before: Array, after: Array, /) -> tuple[float, float, float]: ...
def moments(particles: Array, weights: Array, /) -> list[float]: ...
def reweigh(weights: Array, log_likelihoods: Array, /) -> tuple[Array, float]: ...
def effective_share(weights: Array, /) -> float: ...
def systematic_resample(weights: Array, offset: float, count: int, /) -> Array: ...
def peak(
    boxes: Array, centre: Sequence[float], deviations: Sequence[float], log_floor: float, /
) -> Array: ...
def propose(
    particles: Array,
    noise: Array,
    every: int,
    target: Sequence[float],
    proposed: Sequence[float],
    min_predicted: Sequence[float],
    /,
) -> Array: ...
def confine(particles: Array, width: float, height: float, smallest: float, /) -> None: ...
def scatter(
    particles: Array,
    seed: float,
    right: float,
    down: float,
    growth: float,
    position: float,
    size: float,
    leap_every: int,
    leap_factor: float,
    /,
) -> Array: ...

COLOUR_BINS: int

def colour_bins(patch: Image, /) -> Array: ...
def learn_colours(
    histograms: Array, bins: Array, zones: Array, rate: float, /
) -> tuple[Array, float, float]: ...
def sum_votes(bins: Array, table: Array, neutral: float, /) -> Array: ...
def box_votes(
    sums: Array, region: Sequence[float], boxes: Array | Sequence[Sequence[float]], /
) -> Array: ...
def match_template(patch: Image, template: Image, /) -> tuple[Array, float]: ...
def values_at_centres(
    values: Array, boxes: Array, origin: Sequence[float], scale: Sequence[float], /
) -> Array: ...
def soft_colour_histogram(
    patch: Image, luma_bins: int, chroma_bins: int, chroma_step: float, /
) -> Array: ...
def best_products(
    first: Array, second: Array, parts: Sequence[tuple[int, int]], /
) -> list[float]: ...
def gradient_histograms(grey: Image, directions: int, /) -> Array: ...

CHANNEL_BLOCK: int

class LayerKind:
    STEM: LayerKind
    CORNER_STEM: LayerKind
    DOWNSAMPLING: LayerKind
    POINTWISE: LayerKind
    DEPTHWISE: LayerKind
    DENSE: LayerKind
    MAX_POOL: LayerKind
    ADD_UPSAMPLED: LayerKind

class Network:
    def __init__(
        self,
        image: tuple[int, float, float],
        layers: Sequence[tuple[LayerKind, int, int, int, Array, Array, Array]],
        outputs: Sequence[tuple[int, int, int, bool]],
        instruction_set: str,
        /,
    ) -> None: ...
    def __call__(self, image: Array, /) -> list[Array]: ...

def instruction_sets() -> list[str]: ...
def trim_heap() -> None: ...
def keep_freed_memory(keep: bool = True) -> None: ...
