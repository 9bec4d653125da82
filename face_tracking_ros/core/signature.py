"""The layout of the default appearance descriptor, which tracker and manager share."""

LUMA_BINS, CHROMA_BINS = 6, 10
_COLOURS = LUMA_BINS * CHROMA_BINS**2
GRADIENT_CELLS, GRADIENT_DIRECTIONS = (7, 9), 12  # Columns and rows; signed directions.
_GRADIENTS = GRADIENT_CELLS[0] * GRADIENT_CELLS[1] * GRADIENT_DIRECTIONS

# Each of these has unit length, or is zero where it could not be seen.
HEAD_COLOUR = slice(0, _COLOURS)
CLOTHES_COLOUR = slice(_COLOURS, 2 * _COLOURS)
TEXTURE = slice(2 * _COLOURS, 2 * _COLOURS + _GRADIENTS)
CLARITY = TEXTURE.stop  # 0..1: how well the face was seen: detected surely, frontal and whole.
IN_COLOUR = CLARITY + 1  # 0 from a grey camera, otherwise 1.
LENGTH = IN_COLOUR + 1
