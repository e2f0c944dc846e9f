"""The classic format: n, then n lengths, then the flows as a square or a triangle."""

import csv
import re
from collections.abc import Iterator
from contextlib import suppress
from itertools import chain, islice, pairwise
from typing import NamedTuple

import numpy as np

from adep_cli.errors import AdepError, option
from adep_cli.files.numbers import Numbers, is_number
from adep_cli.files.sheet import Sheet, SheetPart
from adep_cli.problem.instance import MOST_FACILITIES
from adep_cli.readers.instances.contents import CLASSIC, Contents, Lengths, Notes
from adep_cli.readers.options import ReadOptions


class Body(NamedTuple):
    """The numbers that follow n; `counts[i]` of them are on line `lines[i]`.

    `source` is the table that the first n came from, if the file has no lengths of its own.
    """

    n: int
    values: np.ndarray
    counts: list[int]
    lines: list[int]
    source: str | None = None


class Shape(NamedTuple):
    """`in_rows` is whether the file's lines are the rows of this shape."""

    lengths: np.ndarray
    flows: np.ndarray
    in_rows: bool


def arrange(sheet: Sheet, body: Body, flows: str | None) -> Shape:
    n, values, counts, *_ = body
    if len(values) == n + n * n:
        # One row short and another long add up, but shift every flow between them.
        if len(counts) == n + 1 and n + 1 > counts.count(n) > n / 2:
            raise sheet.error(*_odd_line(body))
        return Shape(values[:n], values[n:].reshape(n, n), counts == [n] * (n + 1))
    if shape := _lengths_on_diagonal(body, flows):
        return shape
    if (counts != [n] * n or flows in ("upper", "lower")) and (
        shape := _triangle(sheet, body, flows)
    ):
        return shape
    raise sheet.error(_other_format(body) or _wrong_count(body))


def _other_format(body: Body) -> str | None:
    """What a file is, where it is complete but not an instance of this problem."""
    n, values = body.n, body.values[body.n if body.source else 0 :]
    if n > 2 and len(values) == 2 * n * n:
        return (
            f"this is a QAPLIB file, with two {n} × {n} matrices (flows and distances) and no "
            "lengths. It is a quadratic assignment problem (QAP). To use its flows, save that "
            f"matrix as a file of its own, and name a file of lengths with {option('lengths')}."
        )
    if len(values) == n * n and not values[:: n + 1].any():
        return (
            f"this is a bare {n} × {n} matrix, with no lengths. Put a line of {n} lengths after "
            f"the size, or name a file of them with {option('lengths')}."
        )
    return None


def _wrong_count(body: Body) -> str:
    n, values, counts, lines, source = body
    if source:
        return (
            f"expected {n} × {n} flows, since {source} has {n} lengths, but found "
            f"{len(values) - n} numbers on {len(counts) - 1} lines. Check both files."
        )
    cause, line = _odd_line(body) if counts.count(n) > len(counts) / 2 else ("", None)
    if counts[: n + 1] == [n] * (n + 1):
        advice = (
            f"The flows end on line {lines[n]}. Delete what follows, or put a line of dashes "
            "before it."
        )
    elif line:
        advice = f"Line {line} has {cause}"
    elif len(values) > n + n * n:
        advice = "Check the size, and look for numbers that do not belong."
    else:
        advice = "Check the size, and look for a missing row."
    return (
        f"expected {n + n * n} numbers after the size ({n} lengths and {n} × {n} flows), but found "
        f"{len(values)}. {advice}"
    )


def _odd_line(body: Body) -> tuple[str, int | None]:
    for count, line in zip(body.counts, body.lines, strict=True):
        if count != body.n:
            return f"{count}, where other rows have {body.n} numbers.", line
    return "", None


def _lengths_on_diagonal(body: Body, flows: str | None) -> Shape | None:
    """A file that lost its last row has n × n numbers too, but zeros under the diagonal."""
    n, values, counts, *_ = body
    if len(values) != n * n or counts == [3, 1, 2, 3] or counts == [3, 3, 2, 1]:
        return None
    square = values.reshape(n, n)
    fits = square.diagonal(-1).any() if flows == "from-to" else np.array_equal(square, square.T)
    if fits and square.diagonal().all():
        return Shape(square.diagonal(), square, counts == [n] * n)
    return None


def _triangle(sheet: Sheet, body: Body, flows: str | None) -> Shape | None:
    n, values, counts, *_ = body
    side = next((side for side in (n - 1, n) if len(values) == n + side * (side + 1) // 2), None)
    if side is None:
        return None
    rising = list(range(1, side + 1))
    rows = counts[len(counts) - side :]
    shown = "upper" if rows == rising[::-1] else "lower" if rows == rising else None
    chosen = flows if flows in ("upper", "lower") else shown
    if chosen is None:
        raise sheet.error(
            f"expected {n + n * n} numbers after the size, but found {len(values)}. That fits a "
            "triangle, but upper or lower cannot be told. Put each row on a line of its own, or "
            f"add {option('flows', 'upper')} or {option('flows', 'lower')}."
        )
    if shown not in (None, chosen) and side > 1:
        raise sheet.error(
            f"the lines show the {shown} triangle. Leave out {option('flows', chosen)}."
        )
    kept = np.tri(n, k=side - n, dtype=bool)
    square = np.zeros((n, n))
    square[kept.T if chosen == "upper" else kept] = values[n:]
    return Shape(values[:n], square, counts == [n, *rows] and shown is not None)


def from_grid(sheet: Sheet, body: Body, numbers: Numbers) -> Shape | None:
    """Read by columns where blank cells stand for zeros, as spreadsheets save them."""
    n, values, counts, lines, _ = body
    if len(values) == n + n * n or sheet.separator == " " or counts[:1] != [n] or not lines[1:]:
        return None
    wanted = set(lines)
    texts = (
        text for at, text in enumerate(islice(sheet.text_lines(), lines[-1]), 1) if at in wanted
    )
    rows = (next(csv.reader([text], delimiter=sheet.separator)) for text in texts)
    try:
        margin = next(at for at, cell in enumerate(next(rows)) if cell.strip())
        grid, has_gaps = np.zeros((min(len(lines) - 1, n), n)), False
        for index, (row, count) in enumerate(zip(rows, counts[1:], strict=True)):
            cells = [cell.strip() for cell in row[margin : margin + n]]
            if index == n or sum(map(bool, cells)) != count:
                return None
            has_gaps |= not all(cells[:count])
            grid[index, : len(cells)] = [numbers[cell] for cell in cells]
    except csv.Error:
        return None
    if not has_gaps or np.isnan(grid).any():
        return None
    if len(grid) == n:
        return Shape(values[:n], grid, True)
    square = _with_blank_rows(sheet, grid, lines)
    return Shape(values[:n], square, True)


def _with_blank_rows(sheet: Sheet, grid: np.ndarray, lines: list[int]) -> np.ndarray:
    """Some rows are wholly blank. Place the others so that the diagonal stays blank."""
    found, n = grid.shape
    places = np.array(lines[1:]) - lines[1]
    slack = min(n - places[-1], lines[1] - lines[0])
    fitting = [top for top in range(slack) if not grid[np.arange(found), places + top].any()]
    if len(fitting) == 1:
        square = np.zeros((n, n))
        square[places + fitting[0]] = grid
        # Only an upper triangle may lack its last row; any other file was cut short.
        last_line = lines[1] - fitting[0] + n - 1 - (not np.tril(square).any())
        if sum(1 for _ in sheet.text_lines()) >= last_line:
            return square
    raise sheet.error(
        f"expected {n} rows of flows, but found {found}. If the others are blank, "
        "write 0 on the diagonal."
    )


_MOST_ROWS = 10


class _Found(NamedTuple):
    contents: Contents
    in_rows: bool


def starts_classic(sheet: Sheet) -> bool:
    """Whether, after any titles, a lone number is followed by a line of numbers."""
    if _states_an_aisle(sheet):
        return True
    # In `4,# 2 press`, the sign starts a name and not a comment.
    texts = (re.sub(r"(?<=[,;\t])#", " x", line[:2000]) for line in sheet.first_text_lines()[:60])
    lines = (line_words(text, ",;") for text in texts)
    digits = [words for words in lines if any(map(is_number, words[:20]))]
    for first, second in pairwise(digits):
        if all(map(is_number, first[:20])):
            with_second = len(first) == 2 and (
                not first[1].strip("0") or (len(second) > 2 and first[0] == str(len(second)))
            )
            mostly_numbers = 2 * sum(map(is_number, second[:20])) >= len(second[:20])
            return (len(first) == 1 or with_second) and mostly_numbers
    return False


def read_with_clearances(sheet: Sheet, reading: ReadOptions) -> Contents | None:
    """A line of n and the rows, a line with the aisle, the lengths, the clearances, the flows."""
    if not _states_an_aisle(sheet):
        return None
    n = _size(sheet, float(first_number_lines(sheet)[0][0]))
    wanted = 3 + n + 2 * n * n
    values = sheet.read(
        lambda numbers: read_numbers(sheet, ",;", numbers, n, wanted)[0], reading.decimal
    )
    if len(values) != wanted:
        raise sheet.error(
            f"after the rows and the aisle, expected {n} lengths, {n} × {n} clearances and "
            f"{n} × {n} flows, which are {wanted - 3:,} numbers, but found {len(values) - 3:,}."
        )
    clearances, flows = values[3 + n :].reshape(2, n, n)
    if (clearances < 0).any():
        raise sheet.error("a clearance is below 0. Correct it.")
    notes = Notes(CLASSIC, rows=int(values[1]), aisle=values[2])
    notes.taken.append("the first matrix as clearances")
    return Contents(values[3 : 3 + n], flows, None, notes, clearances=clearances)


def _states_an_aisle(sheet: Sheet) -> bool:
    start = first_number_lines(sheet)
    if [len(words) for words in start[:2]] != [2, 1] or not start[4:]:
        return False
    size, rows = start[0]
    return rows in map(str, range(1, _MOST_ROWS + 1)) and all(
        size == str(len(one)) for one in start[2:]
    )


def read_classic(sheet: Sheet, given: Lengths | None, reading: ReadOptions) -> Contents:
    """Read the whole sheet, or else its part before a divider, if that is a complete instance."""
    try:
        return _with_either_comma(sheet, given, reading).contents
    except AdepError:
        for line in dividers(sheet):
            with suppress(AdepError):
                found = _with_either_comma(SheetPart(sheet, last=line - 1), given, reading)
                if found.in_rows:
                    text = "the instance is complete before this line. The rest is left out."
                    found.contents.notes.warnings.add(sheet, text, line)
                    return found.contents
        raise


def _with_either_comma(sheet: Sheet, given: Lengths | None, reading: ReadOptions) -> _Found:
    """A comma may separate two numbers or lie within one; the count of numbers tells which."""
    start = COMMENT.sub("", "\n".join(line[:2000] for line in sheet.first_text_lines()[:200]))
    with_commas = [
        word for word in re.split(r"[\s;\"]+", start) if re.fullmatch(r"[\d.]*\d,\d[\d.,]*", word)
    ]
    inside = [word for word in with_commas if is_number(word)]
    if not inside or len(inside) < len(with_commas) / 2:
        ways = [",;"]
    elif reading.decimal == "comma":
        ways = [";"]
    else:
        mixed = sheet.separator != "," or re.search(r",\d+[ \t;]+\d|\d[ \t;]+\d+,", start)
        ways = [";", ",;"] if mixed else [",;", ";"]
    found, failures = [], []
    for separators in ways:
        try:
            found.append(_read(sheet, separators, given, reading))
        except AdepError as error:
            failures.append(error)
    if not found:
        raise failures[0]
    first, last = found[0], found[-1]
    if first.in_rows != last.in_rows:
        return first if first.in_rows else last
    are_equal = all(map(np.array_equal, first.contents[:2], last.contents[:2]))
    if are_equal or reading.decimal:
        return found[ways.index(",;") if found[1:] else 0]
    raise sheet.error(
        f"{inside[0]!r} may be one number or two. "
        f"Add {option('decimal', 'comma')} or {option('decimal', 'point')}."
    )


def _read(sheet: Sheet, separators: str, given: Lengths | None, reading: ReadOptions) -> _Found:
    def read(numbers: Numbers) -> _Found:
        if "," in separators and sheet.separator == ",":
            numbers.mark = "."
        notes = Notes("a matrix of flows" if given else CLASSIC)
        body = _body(sheet, separators, given, numbers, notes)
        gridded = from_grid(sheet, body, numbers) if not given else None
        lengths, flows, in_rows = gridded or arrange(sheet, body, reading.flows)
        return _Found(Contents(lengths, flows, given.names if given else None, notes), in_rows)

    return sheet.read(read, reading.decimal)


def _body(
    sheet: Sheet, separators: str, given: Lengths | None, numbers: Numbers, notes: Notes
) -> Body:
    """The lengths and the flows, and how many of them each line holds."""
    start = first_number_lines(sheet, separators)
    before, stated = _first_numbers(start, given, notes)
    if not given:
        _refuse_bare_matrix(sheet, start)
    n = len(given.names) if given else _size(sheet, numbers[stated])
    wanted = n * n + (0 if given else n + before)
    values, counts, lines = read_numbers(sheet, separators, numbers, n, wanted)
    if not len(values) or (not given and n not in values[:before]):
        raise sheet.error("the first number must be the number of facilities.")
    if given:
        triangles = (n * (n - 1) // 2, n * (n + 1) // 2)
        has_size = numbers[stated] == n and (counts[0] == 1 or before > 1)
        if has_size and len(values) == before + n + n * n:
            before += n
            notes.skipped.append("the file's own lengths")
        elif not has_size or len(values) in (n * n, *triangles):
            before = 0
    values = values[before:]
    while before and counts:
        taken = min(before, counts[0])
        before, counts[0] = before - taken, counts[0] - taken
        if not counts[0]:
            del counts[0], lines[0]
    if given:
        values, counts, lines = np.concatenate([given.values, values]), [n, *counts], [0, *lines]
    return Body(n, values, counts, lines, given.source if given else None)


def _first_numbers(start: list[list[str]], given: Lengths | None, notes: Notes) -> tuple[int, str]:
    """How many numbers stand before the lengths, and which of them is n.

    Multi-row files have the number of rows before n. DDOLib and QAPLIB have a cost after it.
    """
    padded: list[list[str]] = [*start, ["0"], [], []]
    first, second, third = padded[:3]
    size = str(len(given.names)) if given else None
    if len(first) == len(second) == 1 and third[1:] and first[0].isdecimal():
        fits = second[0] == str(len(third)) or (second[0].isdecimal() and len(third) > 3)
        is_rows = first[0] in map(str, range(1, _MOST_ROWS + 1)) and first[0] != str(len(third))
        if fits and (is_rows or first == second) and size in (None, second[0]):
            notes.rows = int(first[0])
            return 2, second[0]
        first, second = first + second, third
    is_wrapped = first[0] == "2" and list(map(len, start)) != [2] * 4
    fits = first[0] == str(len(second)) != "1" and size in (None, first[0])
    if len(first) == 2 and fits and not is_wrapped:
        notes.skipped.append(f"the number {first[1]} after the number of facilities")
        return 2, first[0]
    return 1, first[0]


def _refuse_bare_matrix(sheet: Sheet, start: list[list[str]]) -> None:
    """Lines of equal width with no size before them, unless they are a classic file wrapped."""
    width = len(start[0]) if start else 0
    if width < 2 or any(len(words) != width for words in start[:3]) or not start[1:]:
        return
    count = sum(
        1 for line in sheet.text_lines() if any(map(is_number, line_words(line[:40], ",;")))
    )
    if count == width and start[0][0] != str(width - 1):
        raise sheet.error(
            f"this is a bare {width} × {width} matrix, with no lengths. Name a file of "
            f"{width} lengths with {option('lengths')}."
        )
    if count == width + 1 and start[0][0] != str(width):
        raise sheet.error(
            f"the first number must be the number of facilities. If the first line holds the "
            f"lengths, add a line with {width} above it."
        )


def _size(sheet: Sheet, n: float) -> int:
    if n > MOST_FACILITIES:
        raise sheet.error(
            f"the first number says {n:,.0f} facilities, over the limit of {MOST_FACILITIES:,}."
        )
    if not (n >= 1 and n.is_integer()):
        raise sheet.error(f"the first number is {n:g}, but must be the number of facilities.")
    return int(n)


COMMENT = re.compile(r"(^\s*[#%]|#\s|//).*")
_LABEL = re.compile(r"^[\s\"]*(n|size|lengths?|flows?)\s*[=:,;\t]", re.IGNORECASE)
_NOT_PLAIN = re.compile(r"[^0-9\s.,;eE+-]")
_BLOCK_CHARACTERS = 2**18


def line_words(line: str, separators: str) -> list[str]:
    line = _LABEL.sub("", COMMENT.sub("", line))
    line = re.sub(r"(?<=\d)[\xa0\u202f](?=\d{3}\b)", "", line)
    for separator in separators + '"[]{}|\x1a':
        line = line.replace(separator, " ")
    return line.split()


def first_number_lines(sheet: Sheet, separators: str = ",;") -> list[list[str]]:
    """The words of the first five lines that hold only numbers."""
    lines = (line_words(line[: 2**18], separators) for line in sheet.first_text_lines()[:200])
    return list(islice((words for words in lines if words and _all_numbers(words)), 5))


def read_numbers(
    sheet: Sheet, separators: str, numbers: Numbers, n: int, wanted: int
) -> tuple[np.ndarray, list[int], list[int]]:
    """Every number; and for each line that has some, how many, and its number."""
    parts, counts, lines, total = [], [], [], 0
    for first_line, block in _blocks(sheet, separators):
        values = _values(block, numbers)
        if np.isnan(values).any():
            _drop_text(sheet, block, first_line, total, wanted)
            values = _values(block, numbers)
        parts.append(values)
        counts += [len(words) for words in block if words]
        lines += [line for line, words in enumerate(block, first_line) if words]
        if (total := total + len(values)) > 2 * wanted + 1000:
            raise sheet.error(
                f"expected {wanted:,} numbers for {n} facilities, but found over {total - 1:,}. "
                "Check that the number of facilities is right."
            )
    return np.concatenate([[], *parts]), counts, lines


def dividers(sheet: Sheet) -> Iterator[int]:
    """The first lines of text or dashes that have a possible instance before them."""
    start = first_number_lines(sheet)
    if len(start) < 3 or (len(start[0]) == 1 and Numbers()[start[0][0]] > MOST_FACILITIES):
        return
    count, found, after_numbers = 0, 0, False
    for number, line in enumerate(sheet.text_lines(), 1):
        words = line_words(line[:200], ",;")
        if words and is_number(words[0]):
            count, after_numbers = count + 1, True
        elif after_numbers and line.strip(" \t\n,;"):
            after_numbers = False
            if count >= max(3, len(start[2])):
                yield number
                if (found := found + 1) == 3:
                    return


def _all_numbers(words: list[str]) -> bool:
    return all(map(is_number, words[:20]))


def _blocks(sheet: Sheet, separators: str) -> Iterator[tuple[int, list[list[str]]]]:
    """The words of many lines at a time, each block with the number of its first line."""
    lines, first = sheet.text_lines(), 1
    step = max(1, _BLOCK_CHARACTERS // max([1, *map(len, sheet.first_text_lines()[:200])]))
    while block := list(islice(lines, step)):
        text = "\n".join(line.rstrip("\n") for line in block)
        if _NOT_PLAIN.search(text):
            yield first, [line_words(line, separators) for line in block]
        else:
            for separator in separators:
                text = text.replace(separator, " ")
            yield first, list(map(str.split, text.split("\n")))
        first += len(block)


def _values(block: list[list[str]], numbers: Numbers) -> np.ndarray:
    words = chain.from_iterable(block)
    return np.fromiter(map(numbers.__getitem__, words), float, sum(map(len, block)))


def _drop_text(
    sheet: Sheet, block: list[list[str]], first_line: int, total: int, wanted: int
) -> None:
    """Empty the titles, labels and closing notes. A word among the numbers is an error."""
    numbers = Numbers()
    for line, words in enumerate(block, first_line):
        texts = [word for word in words if np.isnan(numbers[word])]
        is_label = len(texts) == len(words) and not re.search(
            r"(?i)\d|\b(nan?|inf)\b", " ".join(texts)
        )
        if texts and (total == 0 or is_label or (total >= wanted and texts[0] == words[0])):
            words.clear()
        elif texts:
            raise sheet.not_a_number(texts[0], line, f"word {words.index(texts[0]) + 1}")
        total += len(words)
