"""One self-contained HTML page about a run. It has no script and loads nothing."""

from __future__ import annotations

import base64
import math
from collections.abc import Mapping
from html import escape
from pathlib import Path

from face_tracking_ros.core.errors import FaceTrackingError
from face_tracking_ros.files.whole_files import replacing
from face_tracking_ros.io.images.drawing import track_colour
from face_tracking_ros.io.outputs.base import TrackedFrame
from face_tracking_ros.io.outputs.history import History, Presence

_DAY = 86400  # Seconds, as are the steps.
_TICK_STEPS = (0.1, 0.2, 0.5, 1, 2, 5, 10, 30, 60, 120, 300, 600, 1800, 3600, 7200, 21600)
_MAX_TICKS = 8
_LAST_TICK = 0.94  # Share of the axis. A later label would not fit.
_MAX_BADGES = 8  # For the other tracks of one event.

_POLICY = "default-src 'none'; img-src data:; style-src 'unsafe-inline'"
_STYLE = """
:root { color-scheme: light dark; --faint: #8882; --rule: #8886; }
body { font: 15px/1.45 system-ui, sans-serif; max-width: 66rem; margin: auto; padding: 1rem; }
h1 { font-size: 1.5rem; overflow-wrap: anywhere; }
h2 { font-size: 1.1rem; margin: 2rem 0 .5rem; }
dl { display: grid; grid-template-columns: 10.5rem 1fr; gap: .1rem .75rem; }
dd { margin: 0; overflow-wrap: anywhere; }
dt, small, .note, .axis, .scale { opacity: .75; }
.row { display: grid; grid-template-columns: 10.5rem 1fr; gap: .75rem; margin: .7rem 0; }
.who { overflow-wrap: anywhere; border-left: 5px solid var(--id); padding: 0 .5rem; }
.faces img { width: 56px; height: 56px; border-radius: 6px; margin-right: 4px; }
.lane { position: relative; height: 1.8rem; background: var(--faint); }
.lane i { position: absolute; height: .8rem; min-width: 2px; background: var(--id); }
.lane .engaged { top: .9rem; height: .4rem; }
.lane .speaking { top: 1.4rem; height: .4rem; }
.lane .engaged, .key.engaged { background: #1a9850; }
.lane .speaking, .key.speaking { background: #d73027; }
.key { display: inline-block; width: 1.2rem; height: .4rem; vertical-align: middle; }
.axis { position: relative; height: 1.4rem; font-size: .8rem; border-top: 1px solid var(--rule); }
.axis span { position: absolute; border-left: 1px solid var(--rule); padding-left: 3px; }
.scale { display: flex; flex-direction: column; justify-content: space-between; text-align: right; }
svg { width: 100%; height: 9rem; background: var(--faint); }
polyline { fill: none; stroke: #2f7ed8; stroke-width: 1.5; vector-effect: non-scaling-stroke; }
polyline.worst { stroke: #e08a2c; stroke-width: 1; }
table { border-collapse: collapse; font-variant-numeric: tabular-nums; }
th, td { text-align: left; padding: .15rem 2rem .15rem 0; border-bottom: 1px solid var(--faint); }
td b { background: var(--id); color: #000; border-radius: 4px; padding: 0 .35rem; }
"""


class Report:
    """`facts` are shown under the title, by name."""

    def __init__(self, path: Path, title: str, facts: Mapping[str, str]) -> None:
        self._path, self._title, self._facts = path, title, facts
        self._history = History()

    def write(self, tracked: TrackedFrame) -> None:
        self._history.add(tracked)

    def close(self) -> None:
        if self._history.frames:
            page = _page(self._history, self._title, self._facts)
            try:
                with replacing(self._path) as file:
                    file.write(page.encode(errors="replace"))
            except OSError as error:
                raise FaceTrackingError(f"cannot write {self._path}: {error.strerror}") from error


def _page(history: History, title: str, facts: Mapping[str, str]) -> str:
    counts = {
        "Frames": f"{history.frames}, over {_clock_time(history.time)}",
        "Tracks": str(history.track_count),
    }
    entries = "".join(
        f"<dt>{escape(name)}</dt><dd>{escape(value)}</dd>"
        for name, value in {**counts, **facts}.items()
    )
    return f"""<!DOCTYPE html>
<html lang="en"><head><meta charset="utf-8">
<meta name="viewport" content="width=device-width, initial-scale=1">
<meta http-equiv="Content-Security-Policy" content="{_POLICY}">
<title>Faces in {escape(title)}</title><style>{_STYLE}</style></head><body>
<h1>Faces in {escape(title)}</h1>
<dl>{entries}</dl>
<h2>Who was present when</h2>
{_timeline(history)}
<h2>Cost per frame</h2>
{_cost_chart(history)}
<h2>Events</h2>
{_event_table(history)}
</body></html>
"""


def _timeline(history: History) -> str:
    if not history.people:
        return _note("No face was found.")
    rows = "\n".join(_timeline_row(person, history) for person in history.people.values())
    shown, total = len(history.people), history.track_count
    note = _note(f"The {shown} longest or latest of {total} tracks.") if shown < total else ""
    keys = " ".join(f'<span class="key {each}"></span> {each}' for each in ("engaged", "speaking"))
    legend = f'<p class="note">Under the bar of each track in view: {keys}</p>'
    return note + legend + rows + _axis(history)


def _timeline_row(person: Presence, history: History) -> str:
    kinds = {"": person.in_view, "engaged": person.engaged, "speaking": person.speaking}
    bars = "".join(
        f"<i{kind and f' class={kind}'} "
        f'style="left:{_percent(start, history):.2f}%;width:{_percent(end - start, history):.2f}%" '
        f'title="{kind or "in view"} {_clock_time(start)} to {_clock_time(end)}"></i>'
        for kind, spans in kinds.items()
        for start, end in spans.times
    )
    pictures = "".join(
        f'<img alt="Track {person.id}" title="{_clock_time(each.time)}" '
        f'src="data:image/jpeg;base64,{base64.b64encode(each.jpeg).decode()}">'
        for each in person.thumbnails
    )
    name = f" <bdi>{escape(person.name)}</bdi>" if person.name else ""
    return (
        f'<div class="row" {_coloured(person.id)}><div class="who">'
        f"<b>#{person.id}</b>{name}<br><small>{person.frames} frames</small></div>"
        f'<div><div class="faces">{pictures}</div><div class="lane">{bars}</div></div></div>'
    )


def _cost_chart(history: History) -> str:
    costs = history.costs
    median, high = costs.quantile(0.5), costs.quantile(0.99)
    worst = max(group.worst for group in costs.groups)
    top = max(min(worst, 2 * high), 1e-6)  # One slow frame must not flatten the rest.
    curves = {"mean": [group.total / group.frames for group in costs.groups]}
    legend = ""
    if costs.frames_per_group > 1:
        curves = {"worst": [group.worst for group in costs.groups], **curves}
        legend = f" Blue is the mean of every {costs.frames_per_group} frames, orange the worst."
    lines = ""
    for name, values in curves.items():
        points = " ".join(
            f"{_percent(group.time, history):.2f},{100 - 100 * value / top:.1f}"
            for group, value in zip(costs.groups, values, strict=True)
        )
        lines += f'<polyline class="{name}" points="{points}"/>'
    return (
        _note(
            f"Time spent tracking, without decoding: median {1e3 * median:.1f} ms, 99th "
            f"percentile {1e3 * min(high, worst):.1f} ms, worst {1e3 * worst:.1f} ms.{legend}"
        )
        + f'<div class="row"><div class="scale"><span>{1e3 * top:.1f} ms</span><span>0</span></div>'
        '<svg role="img" aria-label="Cost per frame" viewBox="0 0 100 100" '
        f'preserveAspectRatio="none">{lines}</svg></div>{_axis(history)}'
    )


def _event_table(history: History) -> str:
    if not history.events:
        return _note("None.")
    rows = "\n".join(
        f"<tr><td>{_clock_time(time)}</td><td>{number}</td><td>{_badge(event.id)}</td>"
        f"<td>{event.kind.value} {' '.join(map(_badge, event.others[:_MAX_BADGES]))}"
        f"{' …' if event.others[_MAX_BADGES:] else ''}</td></tr>"
        for time, number, event in history.events
    )
    shown, total = len(history.events), history.event_count
    note = (
        _note(f"The first {shown} of {total}; a .jsonl output holds all.") if shown < total else ""
    )
    heading = "<tr><th>Time</th><th>Frame</th><th>Track</th><th>Event</th></tr>"
    return f"{note}<table>{heading}\n{rows}</table>"


def _axis(history: History) -> str:
    whole_days = _DAY * math.ceil(history.time / _DAY / _MAX_TICKS)
    step = next((step for step in _TICK_STEPS if history.time <= _MAX_TICKS * step), whole_days)
    times = (index * step for index in range(int(_LAST_TICK * history.time / step) + 1))
    ticks = "".join(
        f'<span style="left:{_percent(time, history):.2f}%">'
        f"{_clock_time(time).rstrip('0').rstrip('.')}</span>"
        for time in times
    )
    return f'<div class="row"><div></div><div class="axis">{ticks}</div></div>'


def _percent(time: float, history: History) -> float:
    return 100 * time / history.time if history.time else 0.0


def _clock_time(seconds: float) -> str:
    minutes, hundredths = divmod(round(100 * seconds), 6000)
    start = f"{minutes // 60}:{minutes % 60:02}" if minutes >= 60 else str(minutes)
    return f"{start}:{hundredths / 100:05.2f}"


def _coloured(track_id: int) -> str:
    blue, green, red = track_colour(track_id)
    return f'style="--id:#{red:02x}{green:02x}{blue:02x}"'


def _badge(track_id: int) -> str:
    return f"<b {_coloured(track_id)}>#{track_id}</b>"


def _note(text: str) -> str:
    return f'<p class="note">{escape(text)}</p>'
