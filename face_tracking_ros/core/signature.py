"""The layout of the default appearance descriptor, which tracker and manager share."""

COLOUR_BINS = 6 * 8 * 8
TEXTURE_VALUES = 324

# Each part has unit length, or is zero where it could not be seen.
FACE_COLOUR = slice(0, COLOUR_BINS)
CLOTHES_COLOUR = slice(COLOUR_BINS, 2 * COLOUR_BINS)
TEXTURE = slice(2 * COLOUR_BINS, 2 * COLOUR_BINS + TEXTURE_VALUES)
