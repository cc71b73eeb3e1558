"""Replays the XML log of changes in an .mtn file."""

import re
from dataclasses import dataclass, field
from xml.etree.ElementTree import Element, TreeBuilder
from xml.parsers import expat

import numpy as np

from mw8d.drivers.formats.common.source import Source
from mw8d.drivers.formats.limits import MAX_ANNOTATIONS, MAX_XML_DEPTH, MAX_XML_ELEMENTS
from mw8d.drivers.formats.tables.header import key_of
from mw8d.errors import InputError

_DATA_TAG = re.compile(rb'<data(?: encoding="text")?>')


@dataclass
class Annotation:
    kind: str
    properties: dict[str, str] = field(default_factory=dict)
    other: list[str] = field(default_factory=list)
    """Any text or attribute value that is not a property."""


@dataclass
class ChangeLog:
    properties: dict[str, str] = field(default_factory=dict)
    channels: list[Element] = field(default_factory=list)
    annotations: dict[str, Annotation] = field(default_factory=dict)
    times: list[str] = field(default_factory=list)


def replay(data: bytes, source: Source) -> ChangeLog:
    log = _parse(data, source).find("log2")
    if log is None:
        raise source.refusal("it has no log2 journal. Open it in MotionWare and save it again.")
    journal = ChangeLog()
    for change in log.iterfind("change"):
        journal.times.append(change.get("time", ""))
        for element in change:
            if element.tag == "property" and (key := key_of(text_in(element, "name"))):
                _set(journal.properties, key, element)
            elif element.tag == "channel":
                journal.channels.append(element)
            elif element.tag == "ann":
                _annotate(journal.annotations, element)
    if len(journal.annotations) > MAX_ANNOTATIONS:
        raise source.refusal(
            f"it has over {MAX_ANNOTATIONS:,} annotations. Export its raw data as a table."
        )
    return journal


def text_in(element: Element, tag: str) -> str:
    return (element.findtext(tag) or "").strip()


def is_set(element: Element, attribute: str) -> bool:
    return element.get(attribute, "").strip().lower() in ("yes", "true", "1")


def _set(properties: dict[str, str], key: str, element: Element) -> None:
    if is_set(element, "delete"):
        properties.pop(key, None)
    else:
        properties[key] = text_in(element, "content")


def _annotate(annotations: dict[str, Annotation], element: Element) -> None:
    kind = element.get("type", "").strip().lower()
    key = element.get("id") or f"{kind} {len(annotations)}"
    if is_set(element, "delete"):
        annotations.pop(key, None)
        return
    if key in annotations and kind not in ("", annotations[key].kind):
        key = f"{kind} {key}"
    annotation = annotations.setdefault(key, Annotation(kind))
    other = [element.text or "", *_attributes(element)]
    for child in element:
        other.append(child.tail or "")
        if child.tag == "property":
            _set(annotation.properties, text_in(child, "name"), child)
        else:
            # An empty element is content too, though none that can be understood.
            held = [text for each in child.iter() for text in _attributes(each)]
            other += [text for text in (*held, *child.itertext()) if text.strip()] or [child.tag]
    annotation.other += [text.strip() for text in other if text.strip()]


def _attributes(element: Element) -> list[str]:
    return [text for name, text in element.items() if name not in ("type", "id", "encoding")]


def _is_plain(text: bytes) -> bool:
    """Whether XML has nothing to replace or to refuse in it, but for the form of its line ends."""
    codes = np.frombuffer(text, np.int8)  # So all beyond ASCII are negative.
    spaces = sum(np.count_nonzero(codes == space) for space in b"\t\n\r" if space in text)
    return np.count_nonzero(codes < ord(" ")) == spaces and b"&" not in text and b"]" not in text


def _parse(data: bytes, source: Source) -> Element:
    parser, builder = expat.ParserCreate("utf-8"), TreeBuilder()
    depth = elements = opened_at = 0
    bypassed: list[str] = []

    def refusal(cause: str) -> InputError:
        line = parser.CurrentLineNumber + sum(len(f"{text}.".splitlines()) - 1 for text in bypassed)
        return source.refusal(f"{cause}. Save it again from MotionWare.", line)

    def start(tag: str, attributes: dict[str, str]) -> None:
        nonlocal depth, elements, opened_at
        depth, elements, opened_at = depth + 1, elements + 1, parser.CurrentByteIndex
        tag = tag.rpartition(":")[2].lower()
        if elements == 1 and tag != "motionfile":
            raise source.refusal(
                "this is XML or a web page, but not a MotionWare download. "
                "Give an .mtn, or a table saved as CSV or xlsx."
            )
        if depth > MAX_XML_DEPTH:
            raise refusal(f"its XML is nested more than {MAX_XML_DEPTH} deep")
        if elements > MAX_XML_ELEMENTS:
            raise refusal(f"its XML has more than {MAX_XML_ELEMENTS:,} elements")
        builder.start(tag, {name.lower(): text for name, text in attributes.items()})

    def end(tag: str) -> None:
        nonlocal depth
        depth -= 1
        builder.end(tag.rpartition(":")[2].lower())

    def entity(*_: object) -> None:
        raise refusal("it declares or uses XML entities, which no .mtn does")

    def feed(xml: bytes) -> None:
        """A channel's values are nearly all of a file, and go past the parser if they are plain."""
        done = fed = 0
        while tag := _DATA_TAG.search(xml, done):
            parser.Parse(xml[done : tag.end()], False)
            done, fed = tag.end(), fed + tag.end() - done
            text = xml[done : max(xml.find(b"<", done), done)]
            if opened_at != fed - len(tag[0]) or not _is_plain(text):
                break
            bypassed.append(text.decode())
            builder.data(bypassed[-1])
            done += len(text)
        parser.Parse(xml[done:], True)

    parser.buffer_size = 1 << 16
    parser.buffer_text = True
    parser.StartElementHandler, parser.EndElementHandler = start, end
    parser.CharacterDataHandler = builder.data
    parser.EntityDeclHandler = parser.SkippedEntityHandler = parser.AttlistDeclHandler = entity
    try:
        feed(data.lstrip())
    except expat.ExpatError as error:
        whole = data[-200:].rstrip().lower().endswith(b"motionfile>")
        cause = f"its XML is damaged ({expat.ErrorString(error.code)})"
        raise refusal(cause if whole else "the file is cut short") from None
    finally:
        # These refer to the parser, and the circle would hold the whole text until a collection.
        parser.StartElementHandler = parser.EntityDeclHandler = None
        parser.SkippedEntityHandler = parser.AttlistDeclHandler = None
    return builder.close()
