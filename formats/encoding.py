"""Reads a text file in whatever encoding it was saved."""

from __future__ import annotations

import codecs
import re
from pathlib import Path

from ..geodesy import capacity
from ..geodesy.messages import InputError, tr

_MARKS = [
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
    (codecs.BOM_UTF8, "utf-8-sig"),
]
CODE_PAGES = ("windows-1252", "windows-1250", "iso-8859-2", "windows-1251", "cp852")
# The letters beyond ASCII of the languages that those code pages serve.
_ALPHABETS = (
    *("áčďéěíňóřšťúůýž", "áäčďéíĺľňóôŕšťúýž", "ąćęłńóśźż", "áéíóöőúüű", "čćđšž", "ăâîşţ"),
    *("äöüßé", "àâæçéèêëîïôœùûü", "áéíñóúüºª", "áâãàçéêíóôõúºª", "àèéìòù", "åæøé", "åäöé"),
    "абвгдеёжзийклмнопрстуфхцчшщъыьэюяєіїґ",
)
_SIGNS = "°²±–„“”’\u00a0"
_SAMPLE = 200_000


def read_bytes(path: str | Path) -> bytes:
    """The file's content, unless it is above the size limit."""
    path = Path(path)
    try:
        size = path.stat().st_size
        if size <= capacity.MAX_FILE_BYTES:
            with path.open("rb") as file:
                return file.read(size)
    except OSError as error:
        message = tr("The file {name} cannot be read: {cause}. Check its name, and close it in other programs.")
        raise InputError(message.format(name=path.name, cause=error.strerror)) from None
    message = tr("The file {name} is too large: it has {size:,.0f} MB, and the limit is {limit:,.0f} MB. Split it.")
    raise InputError(message.format(name=path.name, size=size / 1e6, limit=capacity.MAX_FILE_BYTES / 1e6))


def decode(data: bytes, encoding: str | None = None, central_european: bool = False) -> tuple[str, list[str]]:
    """The text, and a warning if its code page had to be guessed. A byte-order mark overrules `encoding`."""
    marked = next((name for mark, name in _MARKS if data.startswith(mark)), None) or _wide(data)
    text = _decoded(data, marked) if marked else None
    warnings = []
    if text is None:
        if marked and marked != "utf-8-sig":
            raise _not_text()
        data = data.removeprefix(codecs.BOM_UTF8)
        text = _as_stated(data, encoding) if encoding else _decoded(data, "utf-8")
    if text is None:
        _refuse_mixed(data)
        text, guess = _guessed(data, central_european)
        word = re.search(r"[^\s,;\"<>=]{0,15}[^\x00-\x7f][^\s,;\"<>=]{0,15}", text)
        message = tr(
            "The file is not in UTF-8, and was read as {encoding}, which gives “{word}”. "
            "If that is wrong, set ENCODING or save the file as UTF-8."
        )
        warnings.append(message.format(encoding=guess, word=word[0] if word else ""))
    text = text.lstrip("\ufeff").rstrip("\x1a\0")  # DOS marked the end of a file
    if re.search(r"[\x00-\x08\x0e-\x19]", text):
        raise _not_text()
    return text, warnings


def _not_text() -> InputError:
    return InputError(tr("This is not a text file, or it is damaged. Save it as text (CSV, UTF-8) first."))


def _refuse_mixed(data: bytes) -> None:
    """UTF-8 with a stray byte: as a code page, all its sound letters would be spoilt."""
    text = data[:_SAMPLE].decode("utf-8", "replace")
    sound = re.findall(f"[{''.join(_ALPHABETS)}]", text, re.IGNORECASE)
    if len(sound) > text.count("\ufffd"):
        before = data.decode("utf-8", "replace").partition("\ufffd")[0]
        message = tr("The file is in UTF-8, but line {number} has a character that is not. Type it again.")
        raise InputError(message.format(number=before.count("\n") + 1))


def _wide(data: bytes) -> str | None:
    """UTF-16 without a mark shows in the zero halves of its digits."""
    even, odd = data[:400:2].count(0), data[1:400:2].count(0)
    if max(even, odd) <= len(data[:400]) // 4:
        return None
    return "utf-16-le" if odd > even else "utf-16-be"


def _decoded(data: bytes, encoding: str) -> str | None:
    try:
        return data.decode(encoding)
    except UnicodeError:
        return None


def _as_stated(data: bytes, encoding: str) -> str | None:
    try:
        name = codecs.lookup(re.sub(r"^cp-", "cp", encoding.strip().lower())).name
        # Python also has codecs that are no character sets, and a file without zero bytes is not in UTF-16.
        if not re.match(r"utf-(8|16|32)|ascii|cp|iso|koi|mac|gb|big5|euc|shift|tis", name):
            raise LookupError(name)
    except (LookupError, ValueError):
        message = tr("The encoding “{name}” is not known. Use a name such as UTF-8 or windows-1250.")
        raise InputError(message.format(name=encoding[:40])) from None
    stated, as_utf8 = None if name.startswith("utf") else _decoded(data, name), _decoded(data, "utf-8")
    # Editors save a file as UTF-8 and leave its declaration as it was.
    if stated is None or (as_utf8 is not None and _plausibility(as_utf8) > _plausibility(stated)):
        return as_utf8
    return stated


def _guessed(data: bytes, central_european: bool) -> tuple[str, str]:
    pages = sorted(CODE_PAGES, key=lambda page: not (central_european and page == "windows-1250"))
    telling = b" ".join(
        match[0] for _, match in zip(range(2000), re.finditer(rb"[a-zA-Z]?[\x80-\xff]{1,40}[a-zA-Z]?", data))
    )
    ranked = sorted(pages, key=lambda page: -_plausibility(telling.decode(page, "replace")))
    return next((text, page) for page in ranked for text in [_decoded(data, page)] if text is not None)


def _plausibility(text: str) -> float:
    """The share of the characters beyond ASCII that one language uses."""
    text = text[:_SAMPLE].lower()
    unusual = re.findall(r"[^\x00-\x7f]", text)
    best = max(sum(letter in alphabet or letter in _SIGNS for letter in unusual) for alphabet in _ALPHABETS)
    mixed = len(re.findall(r"[a-z][а-я]|[а-я][a-z]", text))
    return (best - mixed) / max(len(unusual), 1)
