"""A blob as text that toolchains take: a C array with its header, or Intel HEX."""

import re

from rcm.model.errors import UsageError

BANNER = "/* Written by rcm pack. */\n"
BYTES_A_LINE = 16
HEX_DATA, HEX_END, HEX_UPPER_ADDRESS = 0, 1, 4


def c_identifier(text: str) -> str:
    name = re.sub(r"[^A-Za-z0-9]+", "_", text).strip("_")
    return name if name[:1].isalpha() else f"tables_{name}".rstrip("_")


def c_string(text: str) -> str:
    """Escapes all that could end the literal, splice lines or form a trigraph."""
    encoded = text.encode(errors="replace")
    plain = re.compile(r"[A-Za-z0-9 _.,+-]")
    return '"' + "".join(chr(b) if plain.match(chr(b)) else f"\\{b:03o}" for b in encoded) + '"'


def c_header(blob: bytes, prefix: str, name: str, ram: int) -> str:
    macro = f"{prefix.upper()}_BLOB"
    return f"""{BANNER}#ifndef {macro}_H
#define {macro}_H

#define {macro}_NAME {c_string(name)}
#define {macro}_SIZE {len(blob)}u
#define {macro}_RAM {ram}u /* for rcm_tables_open */

#ifdef __cplusplus
extern "C" {{
#endif

extern const unsigned char {prefix}_blob[{macro}_SIZE];

#ifdef __cplusplus
}}
#endif

#endif
"""


def c_array(blob: bytes, prefix: str) -> str:
    """It includes no header, whose file name might not be one that C can spell."""
    lines = "".join(
        "    0x" + blob[at : at + BYTES_A_LINE].hex(" ").replace(" ", ", 0x") + ",\n"
        for at in range(0, len(blob), BYTES_A_LINE)
    )
    array = f"const unsigned char {prefix}_blob[{len(blob)}]"
    return f"""{BANNER}#ifdef __cplusplus
extern "C" {array};
#else
extern {array};
#endif

#if defined(__GNUC__)
__attribute__((aligned(16)))
#elif defined(__STDC_VERSION__) && __STDC_VERSION__ >= 201112L
_Alignas(16)
#endif
{array} = {{
{lines}}};
"""


def _hex_record(kind: int, offset: int = 0, data: bytes = b"") -> str:
    record = bytes([len(data), *offset.to_bytes(2, "big"), kind]) + data
    return f":{record.hex().upper()}{-sum(record) & 255:02X}\n"


def intel_hex(blob: bytes, address: int) -> str:
    end = address + len(blob)
    if end > 1 << 32:
        raise UsageError(
            f"{len(blob)} bytes at {address:#x} pass the end of 4 GiB; lower --address"
        )
    # Records end on multiples of their size, so that none straddles a 64 KiB page.
    boundaries = range(address - address % BYTES_A_LINE + BYTES_A_LINE, end, BYTES_A_LINE)
    records = []
    for start, stop in zip([address, *boundaries], [*boundaries, end], strict=True):
        page, offset = divmod(start, 1 << 16)
        if start == address or offset == 0:
            records.append(_hex_record(HEX_UPPER_ADDRESS, 0, page.to_bytes(2, "big")))
        records.append(_hex_record(HEX_DATA, offset, blob[start - address : stop - address]))
    return "".join(records) + _hex_record(HEX_END)
