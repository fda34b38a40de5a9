"""Whether the PDF and the charts can draw a user's text."""

from pathlib import Path

_ALWAYS_DRAWN = 0x530  # Latin, Greek and Cyrillic


def undrawable(text: str) -> str:
    """The characters that the bundled font lacks."""
    unusual = sorted({char for char in text if ord(char) >= _ALWAYS_DRAWN and char.isprintable()})
    if not unusual:
        return ""
    import matplotlib
    from matplotlib.ft2font import FT2Font

    font = FT2Font(str(Path(matplotlib.get_data_path()) / "fonts" / "ttf" / "DejaVuSans.ttf"))
    return "".join(char for char in unusual if not font.get_char_index(ord(char)))
