"""The encoding of text.

UTF-8, UTF-16 and UTF-32 show in the bytes. The older encodings do not, and a table has too few
words for a detector to be sure. So such text is read as Windows-1252, with a warning wherever a
word then comes out as no western language would spell it.
"""

import codecs
import re
from itertools import islice

from hpswidget.errors import DataError, warn
from hpswidget.io.reading.source import SAVE_AGAIN
from hpswidget.tables.names import quote

_MARKS = {
    codecs.BOM_UTF32_LE: "utf-32",
    codecs.BOM_UTF32_BE: "utf-32",
    codecs.BOM_UTF16_LE: "utf-16",
    codecs.BOM_UTF16_BE: "utf-16",
}
_CONTROL = re.compile(rb"[\x01-\x08\x0e-\x19\x1c-\x1e]")
_NEAR_HIGH_BYTE = re.compile(rb"[A-Za-z]{0,20}[\x80-\xff][A-Za-z\x80-\xff]{0,40}")
_MOST_WORDS = 5000
_OTHERS = ["cp1250", "cp1251", "cp1253", "cp1254", "cp1255", "cp1256", "cp1257", "cp852", "cp866"]
_OTHERS += ["iso8859_2", "koi8_r", "cp874", "cp932", "gb18030", "big5", "cp949"]

_LOWER, _UPPER = "a-zß-öø-ÿœšž", "A-ZÀ-ÖØ-ÞŒŠŽŸ"
_LETTER, _VOWEL = f"[{_LOWER}{_UPPER}]", "aeiouyáéíóúý"
_MISSPELT = re.compile(
    "|".join(
        [
            r"[^\x00-\x7f]{4}|[\ufffdƒˆ˜¤¦¨¬¯¸‚†‡ŸðÐþÞýÝ\u2500-\u25ff]",
            # A sign within a word, or at an end of one where it does not belong
            rf"{_LETTER}[^\x00-\x7f{_LOWER}{_UPPER}’´·×°±²³µ–\xa0\xad]{_LETTER}",
            rf"[{_LOWER}][„‹‘‰¡¿£¥¢§¶¹¼½¾±]|[›”»…™®£¥€¢§¶¹¼½¾³—][{_LOWER}]{{2}}|[a-ln-z]³",
            rf"[a-z][¡¿]|[aeiou]–[aeiou]|{_LETTER}\xa0[{_LOWER}]|¡[CF]\b|^[^“„]*[a-z]”",
            r"[a-z]{2}(?<!qu)’(?!(?:s|t|re|ll|ve|d|m)\b)[a-z]",
            # Capitals within a word
            rf"[{_LOWER}][À-ÖØ-ÞŒŠŽ]|[ß-öø-ÿœšž][A-Z]|[A-Z][À-ÖØ-ÞŒŠŽ][a-z]|Œ(?![uUiI])",
            # Letters where their languages do not put them
            rf"(?i:[ìòù]{_LETTER}|è[{_VOWEL}]|[aeo]è|iè\b|\bè\w|[aeiu]ò|[{_VOWEL}]æ|æ[aiou])",
            rf"(?i:ø[aeiouáéí]|[{_VOWEL}]ø|ñ(?![{_VOWEL}])|õ(?!e)|ã(?![oes]|\b)|ï\b|[^aeiou]ï)",
            rf"(?i:œ(?![uil])|à[{_VOWEL}]|[aeo]áe|[ao]á\b|[^{_VOWEL}\W]ê[sc]k|û(?![tlrnc]|\b))",
            r"(?i:^[æçìîïõûÿ]$|î(?![tlnmc]|\b)|âj)",
            rf"(?i:(?<![{_VOWEL}])[šž](?![{_VOWEL}]|[ktp][{_VOWEL}]))|\w[ºª][a-z]|[a-z]{{2}}º",
        ]
    )
)


def as_utf8(content: bytes, encoding: str | None) -> bytes:
    """The text in UTF-8, without a byte order mark or zero bytes."""
    return _converted(content, encoding).removeprefix(codecs.BOM_UTF8).replace(b"\0", b"")


def _converted(content: bytes, encoding: str | None) -> bytes:
    encoding = encoding or _wide_encoding(content)
    if encoding is not None:
        try:
            return content.decode(encoding).encode()
        except (LookupError, TypeError):
            raise DataError(f"{quote(encoding)} is not a known encoding.") from None
        except ValueError as error:
            before = content[: getattr(error, "start", 0)].decode(encoding, "ignore")
            raise DataError(
                f"line {_line_after(before.encode(errors='replace'))} is not valid {encoding}. "
                "Give the file's encoding, as in encoding='cp1250'."
            ) from None
    start = content[:4096].rstrip(b"\0")
    controls = len(_CONTROL.findall(start))
    if controls > len(start) / 50 or (controls and start.count(0) > 3):
        raise DataError(f"it is not text. {SAVE_AGAIN}")
    try:
        if not content.isascii():
            content.decode()
        return content
    except UnicodeDecodeError as error:
        _warn_of_misspelling(content, error.start)
    return _western(content.removeprefix(codecs.BOM_UTF8)).encode()


def _western(content: bytes) -> str:
    return content.decode("cp1252", "replace")


def _wide_encoding(content: bytes) -> str | None:
    for mark, encoding in _MARKS.items():
        if content.startswith(mark):
            return encoding
    # Without a mark, UTF-16 shows in the zero byte beside each digit and separator.
    even, odd = content[0:4096:2], content[1:4096:2]
    for zeros, others, encoding in ((odd, even, "utf-16-le"), (even, odd, "utf-16-be")):
        if zeros.count(0) > len(zeros) / 2 and others.count(0) < len(others) / 10:
            return encoding
    return None


def _line_after(before: bytes) -> int:
    return max(before.count(b"\n"), before.count(b"\r")) + 1


def _warn_of_misspelling(content: bytes, invalid: int) -> None:
    """Warn if the text is probably not Windows-1252. `invalid` is the first byte not in UTF-8."""
    start = max(invalid - 10_000, 0)
    words: dict[bytes, int] = {}
    for match in islice(_NEAR_HIGH_BYTE.finditer(content, start, start + 10**7), _MOST_WORDS):
        words.setdefault(match[0].removeprefix(codecs.BOM_UTF8), match.start())
    odd = _misspelt(list(words), "cp1252")
    if not odd:
        return
    others = _likely_encodings(list(words))
    changed = [w for w in [*odd, *words] if w.decode(others[0], "replace") != _western(w)]
    word = (changed or odd)[0]
    cures = [f"encoding={name!r} for {quote(word.decode(name, 'replace'))}" for name in others]
    warn(
        f"the file is not UTF-8, and as Windows-1252 line {_line_after(content[: words[word]])} "
        f"has {quote(_western(word))}. If that is wrong, give its encoding: "
        f"{', or '.join(cures)}."
    )


def _misspelt(words: list[bytes], encoding: str) -> list[bytes]:
    return [word for word in words if _MISSPELT.search(word.decode(encoding, "replace"))]


def _likely_encodings(words: list[bytes]) -> list[str]:
    """Up to three, the likeliest first."""
    likely = [name for name in ("cp850", "mac_roman") if not _misspelt(words, name)]
    text = b" ".join(words)
    latin = sum(byte > 127 for byte in text) < 0.6 * sum(map(len, words))
    try:
        from charset_normalizer import from_bytes

        best = from_bytes(b" ".join([text] * 4), cp_isolation=_OTHERS).best()
        likely += [best.encoding] if best else []
    except ImportError:
        pass
    return list(dict.fromkeys([*likely, "cp1250" if latin else "cp1251"]))[:3]
