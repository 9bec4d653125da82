"""Parse XML within limits."""

from __future__ import annotations

from pathlib import Path
from xml.etree import ElementTree
from xml.parsers import expat

from face_tracking_ros.files.limits import MAX_NESTING, MAX_XML_ELEMENTS, LimitError


def parse_xml(data: bytes, path: Path) -> ElementTree.Element:
    """The root element. Bad XML is a ValueError, which the caller words. `path` is for limits."""
    builder, parser = ElementTree.TreeBuilder(), expat.ParserCreate()
    depth = count = 0

    def start(tag: str, attributes: dict[str, str]) -> None:
        nonlocal depth, count
        depth, count = depth + 1, count + 1
        if depth > MAX_NESTING:
            raise LimitError(f"{path}: it is nested too deeply: the limit is {MAX_NESTING} levels")
        if count > MAX_XML_ELEMENTS:
            raise LimitError(f"{path}: too many elements: the limit is {MAX_XML_ELEMENTS}")
        builder.start(tag, attributes)

    def end(tag: str) -> None:
        nonlocal depth
        depth -= 1
        builder.end(tag)

    def refuse_entity(*_: object) -> None:
        raise LimitError(f"{path}: it declares entities, which can expand without limit")

    parser.buffer_text = True
    parser.StartElementHandler, parser.EndElementHandler = start, end
    parser.CharacterDataHandler, parser.EntityDeclHandler = builder.data, refuse_entity
    try:
        parser.Parse(data, True)
    except (expat.ExpatError, ValueError, LookupError) as error:
        raise ValueError(f"not valid XML: {error}") from error
    return builder.close()
