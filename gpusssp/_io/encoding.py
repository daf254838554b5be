"""Converts text in any common encoding to UTF-8 with line feeds."""

import codecs
import contextlib
import itertools
import re

from .parse_errors import ParseError, line_at

_MARKS = {
    codecs.BOM_UTF32_LE: "utf-32",
    codecs.BOM_UTF32_BE: "utf-32",
    codecs.BOM_UTF16_LE: "utf-16",
    codecs.BOM_UTF16_BE: "utf-16",
    codecs.BOM_UTF8: "utf-8",
}
_WESTERN = "cp1252"
# Other code pages, read as Windows-1252, put signs or capitals inside words, or accents in a row.
_NOT_WESTERN = re.compile(
    r"[^\W\d_][¡-¬®-±µ¶¸¹»-¿×÷†‡ˆ‰‹›˜‚„…•™ƒ³]+[^\W\d_]|[£¥¦¨¯³¹¼-¾ƒˆ˜][^\W\d_]"  # noqa: RUF001
    r"|[a-zß-ÿ][À-ÞŠŒŽŸ]|[^\W\d_][À-ÞŠŒŽŸ][a-z]|[À-ÿ]{4}"
)
_LEAST_COHERENCE = 0.3
_LINES_SAMPLED = 2000
_ADVICE = "name its encoding with encoding= (--encoding)"


def as_utf8(data: bytes, encoding: str | None) -> tuple[bytes, str]:
    """The text, and the encoding that it had."""
    is_ascii = data.isascii()
    encoding = encoding or _detect(data, is_ascii)
    if not (encoding == "utf-8" and is_ascii):
        try:
            data = data.decode(encoding).replace("\ufeff", "").encode()
        except UnicodeError as error:
            line = line_at(data, getattr(error, "start", 0))
            raise ParseError(f"the text is not valid {encoding}: {_ADVICE}", line) from None
    data = data.removesuffix(b"\x1a")  # the end-of-file mark of old Windows tools
    if (zero := data.find(b"\0")) >= 0:
        cause = "this is binary data in no known graph format: save the graph as CSV"
        raise ParseError(cause, line_at(data, zero))
    if b"\r" in data and data.count(b"\r") != data.count(b"\r\n"):
        data = re.sub(rb"(?<!\r)\r++\n", b"\n", data).replace(b"\r", b"\n")
    return data, encoding


def _detect(data: bytes, is_ascii: bool) -> str:
    for mark, encoding in _MARKS.items():
        if data.startswith(mark):
            return encoding
    if b"\0" in (start := data[:4096]):
        return _wide_encoding(start)
    if is_ascii or _decoded(data, "utf-8") is not None:
        return "utf-8"
    if declared := re.match(rb"""\s*<\?xml[^>]*encoding=["']([\w-]{1,40})""", data):
        with contextlib.suppress(LookupError, UnicodeError):
            if data.decode(encoding := declared[1].decode()).lstrip().startswith("<"):
                return encoding
    return _code_page(data)


def _wide_encoding(start: bytes) -> str:
    """Separators and digits are ASCII, so their zero bytes show the width and the byte order."""
    zeros = [start[at::4].count(0) > len(start) / 16 for at in range(4)]
    if zeros[1] and zeros[2]:
        return "utf-32-le" if zeros[3] and not zeros[0] else "utf-32-be"
    if zeros[1] and zeros[3]:
        return "utf-16-le"
    return "utf-16-be" if zeros[0] and zeros[2] else "utf-8"


def _code_page(data: bytes) -> str:
    from charset_normalizer import from_bytes

    lines = (line for line in re.finditer(rb"[^\r\n]+", data) if not line[0].isascii())
    found = list(itertools.islice(lines, _LINES_SAMPLED))
    sample, line = b"\n".join(match[0] for match in found), line_at(data, found[0].start())
    lenient = sample.decode(errors="replace")
    is_mostly_valid = lenient.count("\ufffd") * 8 < sum(byte > 127 for byte in sample)
    if is_mostly_valid and re.search("[^\0-\x7f\ufffd]{2}|[a-z][\xc0-\xff]", lenient):
        return "utf-8"  # damaged, and decoding it will name the line
    western = _decoded(sample, _WESTERN)
    if western is not None and not _NOT_WESTERN.search(western):
        return _WESTERN
    matches = list(from_bytes(sample))
    if matches and (best := matches[0]).coherence >= _LEAST_COHERENCE:
        rivals = (one for one in matches[1:] if one.coherence >= best.coherence)
        if all(rival.chaos > best.chaos for rival in rivals):
            return best.encoding
    guesses = ", ".join(match.encoding for match in matches[:3])
    hint = f" (perhaps {guesses})" if guesses else ""
    raise ParseError(f"the text is not UTF-8, and its encoding is not clear{hint}: {_ADVICE}", line)


def _decoded(data: bytes, encoding: str) -> str | None:
    try:
        return data.decode(encoding)
    except UnicodeDecodeError:
        return None
