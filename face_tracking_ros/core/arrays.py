"""Names for the array types in use."""

from typing import Any

from numpy.typing import NDArray

Image = NDArray[Any]  # 8 bits a channel: rows x columns (grey) or rows x columns x 3 (BGR)
Array = NDArray[Any]
