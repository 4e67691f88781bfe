"""The code page of a text that is not Unicode. Nothing marks it, so its words must tell.

Each page is tried on the words that are not plain ASCII. The wrong ones make symbols within words,
capitals among small letters, or mixed alphabets. A short text can fit several pages, and then the
commonest is taken.
"""

import re
import unicodedata

# The commonest first: Windows in western and central Europe, DOS, the old Macintosh, and Windows in
# Cyrillic, Japanese, Korean and simplified Chinese.
_CODE_PAGES = ("cp1252", "cp1250", "cp850", "mac_roman", "cp1251", "cp932", "euc_kr", "gb2312")
# Chosen: about three in five of the common Chinese characters have the bytes of a Korean syllable,
# so fewer syllables than this are as likely to be Chinese.
_FEWEST_KOREAN_SYLLABLES = 4
# Chosen: enough to tell by, and quick for a large file.
_MOST_PIECES = 200
_MOST_BYTES = 2**22
# A run of bytes that no code page splits at a separator, with one byte or more beyond ASCII.
_PIECE = re.compile(rb"[^\x00-\x3f]{1,60}")
_USUAL_SYMBOLS = (
    "°º±²³µ£€©«»\N{EN DASH}\N{EM DASH}\N{NO-BREAK SPACE}\N{RIGHT SINGLE QUOTATION MARK}"
    "\N{LEFT DOUBLE QUOTATION MARK}\N{RIGHT DOUBLE QUOTATION MARK}\N{KATAKANA MIDDLE DOT}"
)
_USUAL_WITHIN_WORDS = "\N{EN DASH}\N{NO-BREAK SPACE}\N{RIGHT SINGLE QUOTATION MARK}°"
_ALPHABET_OF_WORD = {"CJK": "CJK", "HIRAGANA": "CJK", "KATAKANA": "CJK", "KATAKANA-HIRAGANA": "CJK"}


def code_page_of(content: bytes) -> str:
    """Python's name for the page that makes the likeliest words of these bytes."""
    lines = (line for line in content[:_MOST_BYTES].splitlines() if not line.isascii())
    pieces: dict[bytes, None] = {}
    for line in lines:
        pieces.update((piece, None) for piece in _PIECE.findall(line) if not piece.isascii())
        if len(pieces) >= _MOST_PIECES:
            break

    def oddity_of(code_page: str) -> int:
        words = [piece.decode(code_page, errors="replace") for piece in pieces]
        is_too_short = code_page == "euc_kr" and len("".join(words)) < _FEWEST_KOREAN_SYLLABLES
        return sum(_oddity(word) for word in words) + is_too_short

    return min(_CODE_PAGES, key=oddity_of)


def _oddity(word: str) -> int:
    """How many things about a word no writer would have meant."""
    has_small_letters = any(letter.islower() for letter in word)
    count = 0
    for index, letter in enumerate(word):
        follows_a_letter = word[:index][-1:].isalpha()
        if letter.isascii():
            continue
        if not letter.isalpha() or letter in _USUAL_SYMBOLS:
            touches_a_letter = follows_a_letter or word[index + 1 : index + 2].isalpha()
            count += letter not in (_USUAL_WITHIN_WORDS if touches_a_letter else _USUAL_SYMBOLS)
        elif letter.isupper() and follows_a_letter and has_small_letters:
            count += 1

    letters = [letter for letter in word if letter.isalpha()]
    alphabets = {_alphabet_of(letter) for letter in letters}
    accented_count = sum(not letter.isascii() for letter in letters)
    is_all_accents = alphabets == {"LATIN"} and accented_count > max(len(letters) * 0.7, 1)
    is_mixed = len(alphabets) > 1 or "HALFWIDTH" in alphabets
    return count + is_all_accents * len(letters) + is_mixed * 2


def _alphabet_of(letter: str) -> str:
    first_word = unicodedata.name(letter, "unknown").split()[0]
    return _ALPHABET_OF_WORD.get(first_word, first_word)
