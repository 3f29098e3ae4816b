"""Users' labels and values, written so that Markdown and LaTeX show them as they are."""

import re
import unicodedata

MARKDOWN_ENTITIES = {"&": "&amp;", "<": "&lt;", ">": "&gt;"}
# An underscore within a word is no emphasis.
MARKDOWN_MARKS = re.compile(r"[\\`*\[\]|~$]|(?<![^\W_])_|_(?![^\W_])")

# All of this works in pdfLaTeX without a package, in the font encodings OT1 and T1.
LATEX = (
    {mark: f"\\{mark}" for mark in "#$%&_{}"}
    | {mark: f"{{{mark}}}" for mark in "[]*"}  # the \\ or \midrule before a row would take these
    | {mark: f"${mark}$" for mark in "<>|"}
    | {"\\": r"$\backslash$", "~": r"\~{}", "^": r"\^{}", "`": r"\`{}", '"': r"\texttt{\char34}"}
    | {"–": "{--}", "—": "{---}", "‘": "{`}", "’": "{'}", "“": "{``}", "”": "{''}", "−": "$-$"}
    | {"°": r"$^\circ$", "′": "$'$", "€": r"\texteuro{}", "£": r"\pounds{}", "§": r"\S{}"}
    | {
        letter: f"\\{name}{{}}"
        for letter, name in zip("ßæÆœŒøØłŁı", "ss ae AE oe OE o O l L i".split(), strict=True)  # noqa: SIM905
    }
    | {
        symbol: f"$\\{name}$"
        for symbol, name in {
            "±": "pm", "×": "times", "÷": "div", "·": "cdot", "≤": "leq", "≥": "geq", "≠": "neq",
            "≈": "approx", "∞": "infty", "→": "rightarrow", "←": "leftarrow", "√": "surd",
            "∂": "partial", "∆": "Delta", "ℓ": "ell", "λ": "lambda", "Λ": "Lambda",
            "ς": "varsigma", "ε": "varepsilon", "φ": "varphi", "ϵ": "epsilon", "ϕ": "phi",
        }.items()
    }
    # TeX has no names for the Greek letters that look like Latin ones.
    | dict(zip("ΑΒΕΖΗΙΚΜΝΟΡΤΧο", "ABEZHIKMNOPTXo", strict=True))
)  # fmt: skip
# Combining grave, acute, circumflex, tilde, macron, breve, dot, diaeresis, ring, double acute,
# caron, dot below and cedilla.
LATEX_ACCENTS = dict(
    zip(
        "\u0300\u0301\u0302\u0303\u0304\u0306\u0307\u0308\u030a\u030b\u030c\u0323\u0327",
        "`'^~=u.\"rHvdc",
        strict=True,
    )
)
LATEX_SCRIPTS = {"<super>": "textsuperscript", "<sub>": "textsubscript"}


def one_line(text: str) -> str:
    """With a space for each line break, tab and other control character."""
    return re.sub(r"\r\n|[\x00-\x1f\x7f-\x9f\u2028\u2029]", " ", text)


def code_point(character: str) -> str:
    """What stands for a character that cannot be set: [U+96F7]."""
    return f"[U+{ord(character):04X}]"


def markdown(text: str) -> str:
    """For a cell of a table."""
    escaped = MARKDOWN_MARKS.sub(r"\\\g<0>", one_line(text))
    return escaped.translate(str.maketrans(MARKDOWN_ENTITIES))


def latex(text: str) -> str:
    """In ASCII, for a cell of a table."""
    characters = unicodedata.normalize("NFC", one_line(text))
    # Doubled, these marks would join into a dash or a quotation mark.
    parts = re.split(r"(?<=([-',]))(?=\1)", characters)[::2]
    return "{}".join("".join(map(_latex_character, part)) for part in parts)


def _latex_character(character: str) -> str:
    if character in LATEX or character.isascii():
        return LATEX.get(character, character)
    if "Α" <= character <= "Ω" or "α" <= character <= "ω":
        name = unicodedata.name(character, "").rpartition(" ")[2]
        if name:
            return f"$\\{name.lower() if character.islower() else name.title()}$"

    # An accented letter, a superscript, or another form of simpler characters.
    parts = unicodedata.normalize("NFKD", character)
    if script := LATEX_SCRIPTS.get(unicodedata.decomposition(character).partition(" ")[0]):
        return f"\\{script}{{{latex(parts)}}}"
    letter, accents = parts[0], parts[1:]
    if letter.isascii() and letter.isalpha() and accents and set(accents) <= set(LATEX_ACCENTS):
        text = r"\i" if letter == "i" else letter
        for accent in accents:
            text = f"\\{LATEX_ACCENTS[accent]}{{{text}}}"
        return text
    is_simpler = unicodedata.normalize("NFC", parts) != character
    return latex(parts if is_simpler else code_point(character))
