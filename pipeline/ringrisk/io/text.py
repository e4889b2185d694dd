"""Bytes to text, and text to numbers, as people and spreadsheets write them."""

import codecs
import re
import unicodedata
from collections.abc import Iterable
from pathlib import Path
from typing import Literal

from charset_normalizer import from_bytes

from ringrisk.messages import refuse

DecimalMark = Literal[".", ",", "unknown"]
_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF8, "utf-8-sig"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)
_EMPTY = {"", "-", "na", "n/a", "#n/a", "nan", "null", "none"}
_PLAIN = re.compile(r"[+-]?(\d+\.?\d*|\.\d+)(e[+-]?\d+)?", re.ASCII)
_GROUPED = {mark: re.compile(rf"[+-]?[1-9]\d{{0,2}}(\{mark}\d{{3}})+") for mark in ".,"}
_INVISIBLE = dict.fromkeys(map(ord, "\u200b\u200e\u200f\ufeff\x1a"))


def read_bytes(path: Path, source: str) -> bytes:
    try:
        return path.read_bytes()
    except OSError as error:
        cause = f"it cannot be read: {error.strerror}."
        raise refuse(
            source, cause, "Check the path, and close any program that has it open."
        ) from None


def decode(data: bytes, source: str, warnings: list[str]) -> str:
    encoding = next((name for mark, name in _MARKS if data.startswith(mark)), "utf-8")
    if encoding == "utf-8" and data[:400].count(0) > len(data[:400]) / 4:
        encoding = "utf-16-le" if data[1:400:2].count(0) > data[:400:2].count(0) else "utf-16-be"
    try:
        text = data.decode(encoding)
    except UnicodeDecodeError:
        # Chinese text comes in runs of high bytes; a Western accent stands alone.
        western = not re.search(rb"[\x80-\xff]{4}", data)
        guess = from_bytes(data, cp_isolation=["gb18030", "cp1251", "cp1252"]).best()
        encoding = "cp1252" if western or guess is None else guess.encoding
        text = data.decode(encoding, errors="replace")
        warnings.append(f"{source} is not UTF-8 and was read as {encoding}; check its names.")
    if "\0" in text:
        raise refuse(source, "it is not a text file.", "Save it as text, in UTF-8.")
    return text.replace("\r\r\n", "\n").replace("\r\n", "\n").replace("\r", "\n").lstrip("\ufeff")


def tidy(cell: str) -> str:
    """Without the invisible and look-alike characters that pasting brings along."""
    return unicodedata.normalize("NFKC", cell).translate(_INVISIBLE).replace("\u2212", "-").strip()


def _digits(cell: str) -> str:
    text = cell.lower().lstrip("'").removeprefix("=").strip('"').replace("\u2013", "-")
    return re.sub(r"(?<=\d)[ '\u2019](?=\d{3}(?!\d))", "", text)


def decimal_mark(cells: Iterable[str], default: DecimalMark) -> DecimalMark:
    """The mark that the cells prove to be the decimal one. 1,234 and 1.234 prove nothing."""
    proven: set[DecimalMark] = set()
    for cell in map(_digits, cells):
        if re.fullmatch(r"[+-]?[\d.,]*\d[\d.,]*(e[+-]?\d+)?", cell):
            mark: DecimalMark = "," if cell.rfind(",") > cell.rfind(".") else "."
            if cell.count(mark) == 1 and not _GROUPED[mark].fullmatch(cell):
                proven.add(mark)
    return default if not proven else proven.pop() if len(proven) == 1 else "unknown"


def is_empty(cell: str) -> bool:
    return cell.lower() in _EMPTY


def number(cell: str, mark: DecimalMark) -> float:
    """Raises ValueError, with the cause, for anything that is not clearly one number."""
    text = _digits(cell)
    if text.endswith("%"):
        return number(text[:-1].strip(), mark) / 100
    if ratio := re.fullmatch(r"1 ?(?:/|:| in ) ?([\d.,]+)", text):
        grouped = any(pattern.fullmatch(ratio[1]) for pattern in _GROUPED.values())
        years = float(re.sub("[.,]", "", ratio[1])) if grouped else number(ratio[1], mark)
        return 1 / years if years else number("", mark)
    for separator in ".,":
        other = ",."[".,".index(separator)]
        whole, _, fraction = text.partition(other)
        if _GROUPED[separator].fullmatch(whole) and separator not in fraction:
            doubtful = not fraction and text.count(separator) == 1
            if doubtful and mark == "unknown":
                raise ValueError(f'the "{separator}" in "{cell}" could mark decimals or thousands')
            if not doubtful or mark != separator:
                text = text.replace(separator, "")
    text = text.replace(",", ".")
    if not _PLAIN.fullmatch(text) or abs(float(text)) == float("inf"):
        raise ValueError(f'"{cell}" is not a number')
    return float(text)
