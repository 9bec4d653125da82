"""The time of each frame of a video or a stream, from what OpenCV states."""

from __future__ import annotations

from collections import deque

_MAX_REORDERING = 16  # Frames by which H.264 and its like can hold one back.
_USUAL_REORDERING = 6
_WINDOW_NS = 6 * 10**9  # Longer than a stream may be silent.
_MAX_LEAST_LAG_NS = 5 * 10**8


class VideoTimes:
    """They start at 0 and always rise, whatever the container states."""

    def __init__(self, frame_rate: float) -> None:
        self.stamp_ns = -1  # Of the last frame,
        self.period_ns = self._usual_ns = round(1e9 / frame_rate)  # and since the one before.
        self._origin_ns = 0
        self._latest_ns = 0  # Of all that was stated.
        self._first = 0
        self._shuffled_until = 0  # A frame's number.

    def advance(self, number: int, stated_ms: float) -> int:
        stated_ns, usual_ns = round(stated_ms * 1e3) * 1000, self._usual_ns
        if not self._first:
            self._first, self.stamp_ns = number, (number - 2) * usual_ns
        expected_ns = self.stamp_ns + usual_ns
        behind_ns = self._latest_ns - (stated_ns - self._origin_ns)
        # An old OpenCV misstates the first frame, and joined recordings each start afresh.
        starts = behind_ns > (0 if number == self._first + 1 else _MAX_REORDERING * usual_ns)
        if number == self._first or (stated_ns > 0 and starts):
            self._origin_ns, self._latest_ns = stated_ns - expected_ns, expected_ns
        elif stated_ns <= 0:  # A bare stream has no times, nor an old OpenCV for the last frames.
            self._latest_ns = max(
                self._latest_ns, self.stamp_ns + min(self.period_ns, 2 * usual_ns)
            )
        elif behind_ns > 0:
            self._shuffled_until = number + 4 * _MAX_REORDERING
        else:
            self._latest_ns = stated_ns - self._origin_ns
        stamp_ns = self._latest_ns
        if number <= self._shuffled_until:  # The times are right, but belong to other frames.
            stamp_ns = min(max(expected_ns, stamp_ns - _USUAL_REORDERING * usual_ns), stamp_ns)
        if stamp_ns <= self.stamp_ns:
            stamp_ns = self.stamp_ns + usual_ns // 2
        self.period_ns, self.stamp_ns = stamp_ns - self.stamp_ns, stamp_ns
        return stamp_ns


class StreamTimes:
    """A stream's own times, anchored to the clock by the frame that lately came quickest."""

    def __init__(self, frame_rate: float, connected_ns: int) -> None:
        self._own = VideoTimes(frame_rate)
        # When frames came, and the clock less their own time. Those that FFmpeg read to learn the
        # format come late, but the first of them is about as old as the connection.
        self._offsets = deque([(connected_ns, connected_ns)])
        self._punctual_ns: int | None = None  # When a frame last came about on time.
        self._is_real = True

    def stamp(self, number: int, stated_ms: float, now_ns: int) -> int:
        if not self._is_real:
            return now_ns
        own_ns, offsets = self._own.advance(number, stated_ms), self._offsets
        while offsets and offsets[-1][1] >= now_ns - own_ns:
            offsets.pop()
        offsets.append((now_ns, now_ns - own_ns))
        while now_ns - offsets[0][0] > _WINDOW_NS:
            offsets.popleft()
        stamp_ns = own_ns + offsets[0][1]
        if self._punctual_ns is None or now_ns - stamp_ns < _MAX_LEAST_LAG_NS:
            self._punctual_ns = now_ns
        # Times that fall ever further behind were made up by FFmpeg.
        self._is_real = now_ns - self._punctual_ns < 2 * _WINDOW_NS
        return stamp_ns
