"""Read the header of a table whose columns are set apart by spaces."""

import re
import statistics

import numpy as np

from sk_season.io.cells import Kind, read_date, read_number
from sk_season.io.cells.words import time_role

_WORD, _PHRASE = re.compile(r'"[^"]*"|\S+'), re.compile(r"\S+(?: \S+)*")
# Where a word was broken over two lines, as "de-season" above "alized".
_BREAK = re.compile(r'"|(?<=\w-) |-? (?=((al)?i[sz](ed|ation)|a?tion|ment|ing|ity|ly)\b)')


def align_header(text: str, given: tuple[int, ...] | None) -> str:
    """The text with its header, ``given`` or found, rewritten as one quoted name for each column."""
    lines = text.split("\n", 300)
    shown = [re.sub(r"^\s*#+", lambda m: " " * len(m[0]), s.expandtabs()) for s in lines[:300]]
    spans = [[word.span() for word in _WORD.finditer(line)] for line in shown]
    kinds = ({read_number(w).kind for w in s.split()[:30] if s[0] != "#"} for s in lines[:300])
    numbered = [row for row, found in enumerate(kinds) if Kind.NUMBER in found]
    width = statistics.mode([len(spans[row]) for row in numbered] or [0])
    rows = [row for row in numbered if len(spans[row]) == width]
    above = [row for row in range(min(rows, default=0)) if re.search(r"\w", shown[row])]
    # Below a line that names the time and every other column stand only units or codes.
    whole = [r for r in above[-3:] if len({*shown[r].split()}) == len(spans[r]) == width]
    last = max((r for r in whole if time_role(shown[r].split()[0])), default=len(shown))
    above = [row for row in above if (row in given if given else row <= last)]
    if not above or (above[-1] in numbered and len(spans[above[-1]]) != width - 1):
        return text
    extents = np.array([spans[row] for row in rows])
    starts, stops = extents[..., 0].min(axis=0), extents[..., 1].max(axis=0)

    def placed(pattern: re.Pattern[str], row: int) -> list[tuple[str, list[int]]]:
        """Each match in a line, with the columns that it overlaps, or else the nearest."""
        found = list(pattern.finditer(shown[row]))
        overlaps = [np.minimum(stops, m.end()) - np.maximum(starts, m.start()) for m in found]
        columns = [np.flatnonzero(size > 0).tolist() or [size.argmax()] for size in overlaps]
        return [(match[0], at) for match, at in zip(found, columns, strict=True)]

    first = last = above[-1]
    cells, is_ragged = placed(_PHRASE, last), (starts[1:] <= stops[:-1]).any()
    words = (_PHRASE if len(cells) == width else _WORD).findall(shown[last])
    if is_ragged or len(cells) == width or any(at[1:] for _, at in cells):
        # Spaces cannot show an empty first cell.
        if len(words) == width or (len(words) == width - 1 and shown[last + 1].strip()):
            is_ragged |= len({at[0] for _, at in placed(_WORD, last)}) < len(words)
            cells = [(word, [at]) for at, word in enumerate(words, width - len(words))]
        elif is_ragged or len(cells) == 1:
            return text
        else:
            cells = [(word, at[-1:]) for word, at in placed(_WORD, last)]
    while first - 1 in above and not is_ragged and sum(bool(read_date(w)) for w in words) < 3:
        upper = placed(_PHRASE, first - 1)
        is_title = len(upper) == 1 and (len(upper[0][1]) > 2 or upper[0][1][0] == 0)
        if is_title or re.search(r"[:=]|\.$", shown[first - 1]) or any(a[3:] for _, a in upper):
            break
        first, cells = first - 1, upper + cells
    names = (" ".join(word for word, at in cells if column in at) for column in range(width))
    header = " ".join('"' + _BREAK.sub("", name) + '"' for name in names)
    titles = lines[:first] if given else [""] * first  # their words would pass for names
    return "\n".join([*titles, *[header] * (last + 1 - first), *lines[last + 1 :]])
