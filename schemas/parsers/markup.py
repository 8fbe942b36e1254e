"""XML without DTDs or entities, with names free of their namespaces."""

import re
from typing import Any
from xml.etree.ElementTree import Element, ParseError, TreeBuilder

from defusedxml import DefusedXmlException
from defusedxml.ElementTree import DefusedXMLParser

from schemas.errors import InputError

MAX_DEPTH = 64


class _Placed(Element):
    line = 1


def line_of(element: Element) -> int:
    """Where the element stands in its text."""
    return getattr(element, "line", 1)


class _Builder(TreeBuilder):
    def __init__(self) -> None:
        super().__init__(element_factory=_Placed)
        self.parser: Any = DefusedXMLParser(target=self, forbid_dtd=True)
        self.expat, self._depth = self.parser.parser, 0

    def start(self, tag: Any, attributes: Any, /) -> Element:
        element: Any = super().start(tag.rpartition("}")[2], attributes)
        element.line = self.expat.CurrentLineNumber
        self._depth += 1
        if self._depth > MAX_DEPTH:
            raise InputError(f"line {element.line}: the XML is nested past the limit of {MAX_DEPTH} levels")
        placed: Element = element
        return placed

    def end(self, tag: str, /) -> Element:
        self._depth -= 1
        return super().end(tag.rpartition("}")[2])


def read_xml(text: str) -> Element:
    """The root element."""
    builder = _Builder()
    try:
        # The text is decoded already, so the encoding that it declares no longer holds.
        builder.parser.feed(re.sub(r"^(\s*)<\?xml\s[^>]*\?>", r"\1", text))
        root: Element = builder.parser.close()
    except DefusedXmlException:
        raise InputError(f"line {builder.expat.CurrentLineNumber}: XML with a DTD or entities is refused") from None
    except ParseError as error:
        line, column = error.position
        raise InputError(f"line {line}, column {column + 1}: not valid XML: {str(error).partition(':')[0]}") from None
    return root
