"""The code pages that a file may be in, and how their languages spell a word, as regular expressions."""

# ruff: noqa: RUF001

from dataclasses import dataclass
from itertools import product


@dataclass(frozen=True)
class CodePage:
    codec: str
    name: str
    weight: float  # how likely it is before a file is seen
    possible: str  # any word that it may hold
    languages: tuple[str, ...] = ()  # the usual words of each. Without any, all possible words are usual


def _cased(small: str, big: str) -> str:
    """Match small letters after any capital, or capitals alone."""
    return f"[{big}]?[{small}]+|[{big}]+"


def _latin(letters: str) -> str:
    """Match a word whose accents stand among plain letters."""
    capitals = letters.replace("ß", "").upper() + "ß" + "İ" * ("ı" in letters)
    word = _cased(f"a-z{letters}", f"A-Z{capitals}")
    return f"(?!.*[^ -~]{{6}}|[^ -~]{{4,}}$)(?:[A-Za-z]+(?=[A-Z]))?(?:{word})(?:[A-Z][a-z]*)*"


def _spelt(*languages: str) -> tuple[str, ...]:
    """Match the words of languages, each given by what it has beside plain letters."""
    # An atomic group, as Python matches a possessive ++ wrongly before 3.11.5.
    return tuple(f"(?>(?i:(?a:[a-z])|{language})+)" for language in languages)


def _common(codec: str, last_row: int) -> str:
    """List the everyday characters, with which the Chinese and Korean standards both begin."""
    pairs = product(range(0xB0, last_row + 1), range(0xA1, 0xFF))
    return "".join(bytes(pair).decode(codec, "ignore") for pair in pairs)


def _eastern(characters: str) -> str:
    return f"[{characters}]+|[A-Za-z]*[{characters}]{{2,}}[A-Za-z]*"


_WESTERN_WORD = _latin("àáâãäåæçèéêëìíîïðñòóôõöøùúûüýþÿœšžß")
_WESTERN_LANGUAGES = _spelt(
    "[äöüßé]",  # German
    "[àâéêîïôœûüÿ]|ç[aouû]|è(?=[b-df-hj-np-tv-z]{1,2}e|s$)|(?<=[aeiou])ë",  # French and Dutch
    "[áéíóúàïü]|ñ(?=[aeiouáéíóú])|ç(?![b-df-hj-nei])|(?<=.)[èò](?=[cnlmrst])|è$",  # Spanish and Catalan
    "[áàâéêíóôú]|ç(?=[aouãõáóú])|ã(?=[oes]|$)|õe",  # Portuguese
    "[àèéìòù]$",  # Italian
    "[æåé]|ø(?![aei])|(?<=j)ø",  # Danish and Norwegian
    "[åäöé]",  # Swedish and Finnish
    "[áéíóúæö]|^þ(?=[aeiouóöv])|(?<=[aeiouáéíóúör])ð",  # Icelandic
    "[äöüšž]|õ(?!r?$)",  # Estonian
)
_CENTRAL_WORD = _latin("áâăäąćçčďđéęëěíîĺľłńňóôőöŕřśşšţťúůűüýźżžß")
_CENTRAL_LANGUAGES = _spelt(
    "[áčďéíňóšťúýž]|(?<![jlnr])ř|(?<=[bdmnptv])ě|ů(?!$)",  # Czech
    "[áäčďéíňóôšťúýž]|ľ(?![eií])",  # Slovak
    "[áéíóöúüű]|ő(?!es)",  # Hungarian
    "[ćłóśźż]|(?<![aeou])[ąę](?![aeiou])|ń(?![aeiou])",  # Polish
    "[čćđšž]",  # Croatian and Slovene
    "[âîşţ]|ă(?![eo])",  # Romanian
)
_TURKISH, _BALTIC = "çğıöşüâîû", ("ąčęėįšųūž", "āčēģīķļņšūž", "äöõüšž")
_HANZI = "\u3400-\u9fff\U00020000-\U0002ffff"

WESTERN = CodePage("cp1252", "Windows-1252 (Western European)", 1.5, _WESTERN_WORD, _WESTERN_LANGUAGES)
CODE_PAGES = (
    WESTERN,
    CodePage("cp1250", "Windows-1250 (Central European)", 1, _CENTRAL_WORD, _CENTRAL_LANGUAGES),
    CodePage("cp1254", "Windows-1254 (Turkish)", 1, _latin(_TURKISH)),
    CodePage("cp1257", "Windows-1257 (Baltic)", 0.8, _latin("".join(_BALTIC)), tuple(map(_latin, _BALTIC))),
    CodePage("cp1251", "Windows-1251 (Cyrillic)", 1, _cased("а-џґ", "Ѐ-ЯҐ")),
    CodePage("cp1253", "Windows-1253 (Greek)", 1, _cased("ΐά-ώ", "Ά-Ϋ")),
    CodePage("cp1255", "Windows-1255 (Hebrew)", 1, "[\u05b0-\u05f4]+"),
    CodePage("cp1256", "Windows-1256 (Arabic)", 1, "[\u0600-\u06ff\u200c]+"),
    CodePage("cp874", "Windows-874 (Thai)", 0.9, "[\u0e01-\u0e3a\u0e40-\u0e4e]+"),
    CodePage("cp949", "Windows-949 (Korean)", 1.6, _eastern(_common("euc-kr", 0xC8))),
    CodePage(
        "gb18030",
        "GB18030 (Chinese)",
        1.3,
        f"{_eastern(_HANZI)}|{_WESTERN_WORD}",
        (_eastern(_common("gb2312", 0xD7)),),
    ),
    CodePage("cp950", "Windows-950 (Traditional Chinese)", 1, _eastern(_HANZI)),
    CodePage("cp932", "Windows-932 (Japanese)", 1, _eastern(f"{_HANZI}々ぁ-ー")),
    CodePage("iso8859-2", "ISO 8859-2 (Central European)", 0.8, _CENTRAL_WORD, _CENTRAL_LANGUAGES),
    CodePage("cp850", "code page 850 (MS-DOS)", 0.7, _WESTERN_WORD, _WESTERN_LANGUAGES),
    CodePage("mac-roman", "Mac Roman", 0.7, _WESTERN_WORD, _WESTERN_LANGUAGES),
)
