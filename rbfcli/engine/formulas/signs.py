"""Rewrite the signs that people paste from papers in those of a keyboard."""

import re

_SUPERSCRIPTS = str.maketrans("⁰¹²³⁴⁵⁶⁷⁸⁹⁺⁻", "0123456789+-")
_SIGNS = str.maketrans(
    dict.fromkeys("−–—‐‑‒", "-")
    | dict.fromkeys("×·⋅∙∗", "*")
    | dict.fromkeys("÷⁄∕", "/")
    | {"≤": "<=", "≥": ">=", "≠": "!="}
)
_REWRITES = (
    (r"(?<=[\w.)\]])\s*(?=[π√])", "*"),  # 2π
    (r"π\s*(?=[\w(])", "π*"),  # πx
    (r"\b(and|or|not)\*(?=[π√])", r"\1 "),
    (r"π\*(?=(and|or)\b)", "π "),
    (r"√\s*([\w.]+)(?![\w.(\[])", r"√(\1)"),
    (r"√\s*\(", "sqrt("),
    ("π", "pi"),
)


def plain_signs(text: str) -> str:
    """Write 2πx² − √y, for example, as 2*pi*x^2 - sqrt(y)."""
    if text.isascii():
        return text
    text = re.sub("[⁺⁻]?[⁰¹²³⁴⁵⁶⁷⁸⁹]+", lambda run: "^" + run[0].translate(_SUPERSCRIPTS), text)
    text = text.translate(_SIGNS)
    for pattern, replacement in _REWRITES:
        text = re.sub(pattern, replacement, text)
    return text
