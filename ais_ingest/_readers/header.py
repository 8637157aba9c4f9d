"""The line that names the columns of delimited text, and the code page in which it does."""

import csv
import io
import re
from collections.abc import Iterator, Mapping
from dataclasses import replace

from ais_ingest._headings import field_of
from ais_ingest._readers.columns import NotAisError, named_fields
from ais_ingest._readers.providers import PROVIDERS
from ais_ingest._readers.sample import Sample
from ais_ingest._vocabulary import REQUIRED
from data_contracts.delimited import SEPARATORS, DelimitedText, Header, decode_text, header_fields

# Korean, Chinese, Japanese, Cyrillic, central European, Greek, Turkish, Baltic, Thai, Arabic and DOS.
_CODE_PAGES = (
    *("cp949", "gbk", "cp932", "big5", "cp1251", "cp1250", "cp1253", "cp1254", "cp1257", "cp874", "cp1256"),
    *("koi8-r", "cp866", "cp850"),
)


def find_header(head: bytes, given: Mapping[str, str]) -> Header:
    """For a provider's file that has none it is line 0. `given` are the headings that the user has named."""

    def score(fields: tuple[str, ...]) -> int:
        return len(named_fields(fields, given)) if len(fields) > 1 else 0

    text = DelimitedText(io.BytesIO(head))
    number, first = next(((n, line) for n, line in enumerate(text.top_lines, 1) if line.strip()), (1, ""))
    for pattern, headings in (provider.headerless for provider in PROVIDERS if provider.headerless):
        if found := re.match(pattern, first):
            return Header(0, found[1], headings)
    separator = max(SEPARATORS, key=first.count)
    header = Header(number, separator, tuple(field.strip() for field in header_fields(first, separator)))
    if first.isascii() and names_positions(header, given):
        return header
    headers = [text.best_header(score)]
    if not names_positions(headers[0], given) or any(not heading.isascii() for heading in given.values()):
        headers += _in_other_code_pages(head, headers[0])
    best = max(headers, key=lambda each: score(each.fields))
    return best if score(best.fields) else header


def names_positions(header: Header, given: Mapping[str, str]) -> bool:
    return named_fields(header.fields, given).issuperset(REQUIRED)


def refuse_if_garbled(head: bytes, header: Header, given: Mapping[str, str]) -> None:
    """What is not Unicode is read as Windows-1252, in which another script turns into a run of accents."""
    is_garbled = any(re.search(r"[^\x00-\x7f]{3}", field) and not field_of(field) for field in header.fields)
    is_lacking = not names_positions(header, given) or not named_fields(header.fields, given) >= given.keys()
    if is_garbled and is_lacking and header.encoding is None and not _is_unicode(head):
        raise NotAisError(
            "its headings are in a code page that cannot be told. Name the columns as you see them, with "
            "--column time=HEADING and so on, or save the file as CSV UTF-8."
        )


def text_sample(head: bytes, header: Header) -> Sample:
    lines = decode_text(head).replace("\0", "").split("\n")[header.line :]
    whole = (line.replace("\r", "") for line in (lines[:-1] or lines))
    named = header.named
    try:
        rows = csv.reader(whole, delimiter=header.separator, skipinitialspace=True)
        return Sample.of(header.fields, (row for row in rows if len(row) >= named))
    except csv.Error:
        return Sample.of(header.fields)


def _in_other_code_pages(head: bytes, header: Header) -> Iterator[Header]:
    if _is_unicode(head):
        return
    for encoding in _CODE_PAGES:
        lines = [line.decode(encoding, "replace") for line in head.splitlines()[: max(header.line, 5)]]
        for number, line in enumerate(lines, 1):
            separator = max(SEPARATORS, key=line.count)
            fields = tuple(field.strip() for field in header_fields(line, separator))
            yield replace(header, line=number, separator=separator, fields=fields, encoding=encoding)


def _is_unicode(head: bytes) -> bool:
    return b"\0" in head[:8] or head[:2] in (b"\xff\xfe", b"\xfe\xff") or _is_utf8(head[:-4] or head)


def _is_utf8(data: bytes) -> bool:
    try:
        data.decode()
    except UnicodeDecodeError as error:
        return error.start >= len(data) - 3
    return True
