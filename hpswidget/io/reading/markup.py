"""What the XML of a sheet says and calamine does not, or says too late.

calamine sets aside memory for the whole rectangle around a sheet's cells, and ends the process if
there is not enough. So the rectangle is measured here first.
"""

import io
import posixpath
import re
import zipfile
from dataclasses import dataclass, field
from xml.etree import ElementTree

from hpswidget.tables.limits import check_file_shape

Corner = tuple[int, int]  # a row and a column, from 0

_FILLED_CELL = re.compile(rb"<(?:\w+:)?c\s([^>]*)(?<!/)>(?!</)")
_PLACE = re.compile(rb"""\br\s*=\s*["']([A-Za-z]+)(\d+)""")
_STYLE = re.compile(rb"""\bs=["'](\d+)""")
_ZEROS = re.compile("0{2,20}")


@dataclass
class SheetMarkup:
    """The merged cells of a sheet, and the numbers that it shows with leading zeros."""

    merged: list[tuple[Corner, Corner]] = field(default_factory=list)
    digits: dict[Corner, int] = field(default_factory=dict)


def xlsx_markup(archive: zipfile.ZipFile, sheet: str) -> SheetMarkup:
    """The markup of one sheet, which is refused if it is too large. calamine lists its merges."""
    parts = {name.replace("\\", "/").lower(): name for name in archive.namelist()}

    def elements(part: str, path: str) -> list[dict[str, str]]:
        found = ElementTree.fromstring(archive.read(parts[part])) if part in parts else None
        return [] if found is None else [_attributes(element) for element in found.iterfind(path)]

    targets = {link["Id"]: link["Target"] for link in elements("xl/_rels/workbook.xml.rels", "*")}
    links = {link["name"]: link["id"] for link in elements("xl/workbook.xml", "{*}sheets/*")}
    target = posixpath.join("/xl", targets[links[sheet]].removeprefix("xl/"))
    formats = {
        form.get("numFmtId"): len(form["formatCode"])
        for form in elements("xl/styles.xml", "{*}numFmts/*")
        if _ZEROS.fullmatch(form.get("formatCode", ""))
    }
    padded = {
        str(k).encode(): formats[style["numFmtId"]]
        for k, style in enumerate(elements("xl/styles.xml", "{*}cellXfs/*") if formats else ())
        if style.get("numFmtId") in formats
    }
    markup, rows, letters = SheetMarkup(), set(), set()
    for cell in _FILLED_CELL.finditer(archive.read(parts[posixpath.normpath(target)[1:].lower()])):
        if place := _PLACE.search(cell[1]):
            letters.add(place[1])
            rows.add(place[2])
            if padded and (style := _STYLE.search(cell[1])) and style[1] in padded:
                markup.digits[int(place[2]) - 1, _column(place[1])] = padded[style[1]]
    if rows:
        columns = list(map(_column, letters))
        check_file_shape(max(map(int, rows)), max(columns) - min(columns) + 1)
    return markup


def _column(letters: bytes) -> int:
    return sum((letter - 64) * 26**k for k, letter in enumerate(letters.upper()[::-1])) - 1


def ods_markup(archive: zipfile.ZipFile) -> dict[str, SheetMarkup]:
    """The markup of each sheet. calamine loads them all at once, so all must be small enough."""
    sheets, markup = {}, SheetMarkup()
    row = column = height = width = 0
    for _, element in ElementTree.iterparse(io.BytesIO(archive.read("content.xml"))):
        tag = element.tag.rpartition("}")[2]
        if tag in ("table-cell", "covered-table-cell"):
            given = _attributes(element)
            down, across = (int(given.get(f"number-{k}-spanned", 1)) for k in ("rows", "columns"))
            if down * across > 1:
                markup.merged.append(((row, column), (row + down - 1, column + across - 1)))
            shown = "".join(element.itertext()).strip()
            if shown.startswith("0") and shown.isdigit():
                markup.digits[row, column] = len(shown)
            column += int(given.get("number-columns-repeated", 1))
            if "value-type" in given or "formula" in given:
                height, width = row + 1, max(width, column)
        elif tag == "table-row":
            filled = height > row
            row, column = row + int(_attributes(element).get("number-rows-repeated", 1)), 0
            height = row if filled else height
            check_file_shape(height, width)
            element.clear()
        elif tag == "table":
            sheets[_attributes(element).get("name", "")], markup = markup, SheetMarkup()
            row = height = width = 0
    return sheets


def _attributes(element: ElementTree.Element) -> dict[str, str]:
    """Without their namespaces, which differ between strict and transitional Open XML."""
    return {name.rpartition("}")[2]: value for name, value in element.attrib.items()}
