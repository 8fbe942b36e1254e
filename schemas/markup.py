"""XML without DTDs or entities, with names free of their namespaces."""

import re
from xml.etree.ElementTree import Element, ParseError

from defusedxml import DefusedXmlException
from defusedxml.ElementTree import fromstring

from schemas.errors import InputError


def read_xml(text: str) -> Element:
    try:
        # The text is decoded already, so the encoding that it declares no longer holds.
        root: Element = fromstring(re.sub(r"^\s*<\?xml[^>]*\?>", "", text), forbid_dtd=True)
    except DefusedXmlException:
        raise InputError("XML with a DTD or entities is refused") from None
    except ParseError as error:
        line, column = error.position
        raise InputError(f"line {line}, column {column + 1}: not valid XML: {str(error).partition(':')[0]}") from None
    for element in root.iter():
        element.tag = element.tag.rpartition("}")[2]
    return root
