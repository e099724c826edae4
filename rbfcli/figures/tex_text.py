"""Write a label, in which $...$ is mathematics and \\$ a dollar, for LaTeX or for Markdown."""

import re
import unicodedata
from collections.abc import Iterator

from rbfcli.figures.figure_warning import warn

_IN_TEXT = {
    **{sign: f"\\{sign}" for sign in "#$%&_{}"},
    **{sign: f"{{{sign}}}" for sign in "[]*`"},
    **{"\\": r"\textbackslash{}", "~": r"\textasciitilde{}", "^": r"\textasciicircum{}"},
    **{"–": "--", "—": "---", "…": r"\dots{}", "†": r"$\dagger$", "’": "'", "‘": "{`}", '"': "''"},
    **{"“": "``", "”": "''", "\n": " ", "\t": " ", "\r": " "},
}
_IN_MATHEMATICS = {
    **{sign: sign for sign in "<>|"},
    **{"−": "-", "×": r"\times", "·": r"\cdot", "±": r"\pm", "≈": r"\approx", "∞": r"\infty"},
    **{"≤": r"\leq", "≥": r"\geq", "≠": r"\neq", "→": r"\to", "√": r"\surd", "∇": r"\nabla"},
    **{"ε": r"\varepsilon", "φ": r"\varphi", "λ": r"\lambda", "Λ": r"\Lambda", "∂": r"\partial"},
}
_LIKE_LATIN = set("ΑΒΕΖΗΙΚΜΝΟΡΤΧος")  # LaTeX has no commands for these
_SCRIPTS = {"<super>": "^", "<sub>": "_"}


def _parts(label: str) -> Iterator[tuple[str, bool]]:
    """Yield the pieces of a label, and whether each is mathematics."""
    pieces = re.split(r"(?<!\\)\$", label)
    for i, piece in enumerate(pieces if len(pieces) % 2 else [label]):
        yield (piece, True) if i % 2 else (piece.replace(r"\$", "$"), False)


def _as_mathematics(sign: str) -> str | None:
    name, (kind, *_) = (
        unicodedata.name(sign, "").split(),
        [*unicodedata.decomposition(sign).split(), ""],
    )
    if sign in _IN_MATHEMATICS:
        return _IN_MATHEMATICS[sign]
    if kind in _SCRIPTS:
        plain = unicodedata.normalize("NFKC", sign)
        return f"{{}}{_SCRIPTS[kind]}{{{_as_mathematics(plain) or plain}}}"
    if name[:1] == ["GREEK"] and len(name) == 4 and name[2] == "LETTER" and sign not in _LIKE_LATIN:
        return "\\" + (name[3].title() if sign.isupper() else name[3].lower())
    return None


def _escaped(sign: str) -> str:
    if sign in _IN_TEXT:
        return _IN_TEXT[sign]
    if mathematics := _as_mathematics(sign):
        return f"${mathematics}$"
    if not sign.isprintable():
        return " "
    if ord(sign) > 0x17F:  # past the Latin letters
        warn(f"pdflatex does not know '{sign}'; use LuaLaTeX, or another name under `labels`")
    return sign


def as_tex(label: str) -> str:
    """Escape a label's text for LaTeX. Its mathematics must have been checked."""
    pieces = []
    for piece, is_mathematics in _parts(label):
        if is_mathematics:
            piece = re.sub(r"(?<!\\)[#%&]", r"\\\g<0>", piece)
            pieces.append(
                "$"
                + re.sub(r"[^\0-\x7f]", lambda s: f"{_as_mathematics(s[0]) or s[0]} ", piece)
                + "$"
            )
        else:
            pieces += [
                "-{}" if piece[i : i + 2] == "--" else _escaped(sign)
                for i, sign in enumerate(piece)
            ]
    return "".join(piece for piece in pieces if piece != "$$")


def markdown_text(text: str) -> str:
    """Escape plain text, on one line."""
    return re.sub(r"[\\`*_\[\]<>|$&~#]", r"\\\g<0>", " ".join(text.split()))


def as_markdown(label: str) -> str:
    """Escape a label's text for a cell of a Markdown table."""

    def mathematics(piece: str) -> str:
        return "$" + piece.replace("|", r"\vert ").replace("<", r"\lt ") + "$"

    pieces = (
        mathematics(p) if is_math else markdown_text(f"x{p}x")[1:-1] for p, is_math in _parts(label)
    )
    return "".join(pieces)
