"""Graphs as instances: edge lists, Petit's `.gra` and Matrix Market."""

import io
import re
from collections.abc import Iterable, Iterator
from itertools import islice
from typing import NamedTuple

import numpy as np

from adep_cli.errors import option
from adep_cli.files.numbers import Numbers, is_number
from adep_cli.files.sheet import Sheet
from adep_cli.problem.instance import MOST_FACILITIES
from adep_cli.readers.instances.contents import (
    Contents,
    Lengths,
    Notes,
    add_up,
    check_size,
    each_pair_once,
)
from adep_cli.readers.sources import Sources

# DIMACS starts its lines with p and e; NetworkX ends them with a dictionary.
_DECORATION = re.compile(r"^\s*(p\s+[a-z]+|[ea])\s|\{['\"]weight['\"]:|[{}\"]")
_COMMENT = re.compile(r"(^\s*c\b|[#%]|//).*")
# DIMACS's `p edge n m`, or a title over `n n m`.
_DIMACS_OR_SIZES = re.compile(r"^p +[a-z]+ +\d+ +\d+ *$|\A\D.*\n(\d+) \1 \d+ *\n\d+ \d+ *$", re.M)
_GML = re.compile(r"^\s*graph\s*\[", re.M)
_REAL = r"[-+]?(?:(?:\d+\.?\d*|\.\d+)(?:[eE][-+]?\d+)?|(?i:nan|inf))"
WHOLE = re.compile(r"[0-9]{1,15}")


class Edges(NamedTuple):
    """`n` and the `first` vertex number are None unless the file or its format states them."""

    form: str
    n: int | None
    ends: np.ndarray
    weights: np.ndarray
    first: int | None = None


def is_graph_file(sheet: Sheet) -> bool:
    """Whether a sheet starts as a graph in a format that says so."""
    start = "".join(line[:200].rstrip("\n") + "\n" for line in sheet.first_text_lines()[:200])
    return _is_matrix_market(sheet) or bool(_DIMACS_OR_SIZES.search(start) or _GML.search(start))


def read_graph(sheet: Sheet, given: Lengths | None, sources: Sources) -> Contents | None:
    """None where the sheet may as well be a classic file, or a matrix for the lengths."""
    _refuse_other_formats(sheet)
    count, decimal = len(given.names) if given else None, sources.options.decimal
    if _is_matrix_market(sheet):
        graph: Edges | None = _read_matrix_market(sheet, sources.is_off("flow"))
    else:
        graph = _read_gra(sheet) or sheet.read(
            lambda numbers: _read_edge_list(sheet, numbers, count), decimal
        )
    return graph and _as_contents(sheet, graph, given, sources)


def _refuse_other_formats(sheet: Sheet) -> None:
    is_gml = _GML.search("".join(sheet.first_text_lines()[:200]))
    if name := "GML" if is_gml else "METIS" if _is_metis(sheet) else "":
        raise sheet.error(
            f"this is a graph in the {name} format, which adep does not read. Save it as an edge "
            "list, with two vertex numbers and perhaps a weight on each line."
        )


def _is_metis(sheet: Sheet) -> bool:
    """A line of n and m, then a line with the neighbours of each vertex."""
    if (
        not (start := next(word_lines(sheet.first_text_lines()), (0, []))[1])[1:]
        or start[4:]
        or not are_whole(start)
    ):
        return False
    n, count = map(int, start[:2])
    if len(start) == 2 and not sheet.name.lower().endswith((".graph", ".metis")) and count > n * n:
        return False
    (first, _), *rest = islice(word_lines(sheet.text_lines()), min(n, MOST_FACILITIES) + 2)
    if len(rest) > n or not all(are_whole(words) for _, words in rest):
        return False
    if start[2:] and int(start[2]) in (1, 10, 11, 100, 101, 110, 111):  # it has weights
        return len(rest) == n and (sheet.name.lower().endswith((".graph", ".metis")) or n != count)
    edges = {(number - first, int(word)) for number, words in rest for word in words}
    return len(edges) == 2 * count > 0 and all(a != b and (b, a) in edges for a, b in edges)


def _as_contents(sheet: Sheet, graph: Edges, given: Lengths | None, sources: Sources) -> Contents:
    """Each vertex is a facility, of length 1 unless lengths are given."""
    notes = Notes(f"{graph.form} ({len(graph.ends):,} edges)")
    vertices, inverse = np.unique(graph.ends, return_inverse=True)
    first = int(0 not in vertices) if graph.first is None else graph.first
    last = int(vertices.max(initial=first)) - first
    n = graph.n or (len(given.names) if given else last + 1)
    labels = list(map(str, vertices + (graph.first == 0)))
    names, indices = None, vertices - first
    if given and all(map(given.index.has, labels)):
        names, indices = given.names, np.array([given.index[label] for label in labels], int)
    elif given:
        if n != len(given.names) or last >= n:
            raise sheet.error(
                f"the graph has {max(n, last + 1):,} vertices, but {given.source} has "
                f"{len(given.names):,} lengths. Check both files."
            )
        if all(map(WHOLE.fullmatch, given.names)) and not given.are_numbered:
            absent = [label for label in labels if not given.index.has(label)]
            raise sheet.error(f"vertex {absent[0]} has no length in {given.source}. Add it there.")
        names = given.names
    elif graph.n is None and len(vertices) < n:
        names, indices = labels, np.arange(len(labels))
    n = len(names) if names else n
    check_size(sheet, n)
    if first == 0 and graph.first is None and "0" not in (names or ()):
        notes.taken.append("vertex 0 is facility 1")
    if not given:
        notes.taken.append("every length 1")
    origins, destinations = indices[inverse].reshape(-1, 2).T
    unweighted = sources.is_off("flow")
    chart = add_up(n, origins, destinations, graph.weights > 0 if unweighted else graph.weights)
    directed = False
    if graph.first is None:
        chart, directed = each_pair_once(sheet, chart, sources.options.flows)
    return Contents(given.values if given else np.ones(n), chart, names, notes, directed)


def _is_matrix_market(sheet: Sheet) -> bool:
    return "".join(sheet.first_text_lines()[:1]).lstrip().lower().startswith("%%matrixmarket")


def _read_matrix_market(sheet: Sheet, unweighted: bool) -> Edges:
    from scipy.io import mminfo, mmread
    from scipy.sparse import coo_array

    content = "".join(
        " ".join(line.split()) + "\n" for line in sheet.text_lines() if line.strip()
    ).encode()
    try:
        n, columns, count, form, field, symmetry = mminfo(io.BytesIO(content))
        check_size(sheet, n)
        if n != columns or not n or (field == "complex" and not unweighted):
            raise sheet.error(
                f"the matrix is {n} × {columns}, {field}; flows must be square and real."
            )
        if form == "array" and symmetry != "general":
            count = n * (n - 1 if symmetry == "skew-symmetric" else n + 1) // 2
        _check_entries(sheet, count, form, field)
        matrix = coo_array(mmread(io.BytesIO(content)))
    except (ValueError, OverflowError, RuntimeError, MemoryError) as error:
        cause = str(error).rstrip(".")
        raise sheet.error(f"a damaged Matrix Market file ({cause}). Copy it again.") from error
    weights = matrix.data != 0 if unweighted else matrix.data
    kept = matrix.row != matrix.col if symmetry == "general" else matrix.row > matrix.col
    if not (weights[kept] >= 0).all():
        raise sheet.error(
            "the matrix has negative or missing entries, which cannot be flows. Add "
            f"{option('flow_column', 'none')} to count each entry as 1."
        )
    ends = np.column_stack([matrix.row, matrix.col])[kept]
    return Edges("a Matrix Market file", n, ends, weights[kept].astype(float), first=0)


def _check_entries(sheet: Sheet, count: int, form: str, field: str) -> None:
    """SciPy fills a short array with zeros, and reads `5,5` as 5."""
    values = {"pattern": [], "integer": [r"[-+]?\d+(?:\.0*)?"], "complex": [_REAL] * 2}
    words = [r"\d+"] * 2 * (form == "coordinate") + values.get(field, [_REAL])
    entry = re.compile(r"\s*" + r"\s+".join(words) + r"\s*")
    lines = enumerate(sheet.text_lines(), 1)
    _, *entries = (one for one in lines if one[1].strip() and not one[1].lstrip().startswith("%"))
    for number, text in (one for one in entries if not entry.fullmatch(one[1])):
        cause = f"{text.strip()[:40]!r} is no entry of this Matrix Market file ({form}, {field})."
        raise sheet.error(f"{cause} Correct it; a decimal has a point.", number)
    if len(entries) != count:
        raise ValueError(f"it needs {count:,} entries, and has {len(entries):,}")


def _read_gra(sheet: Sheet) -> Edges | None:
    """n, the number of edges, n degrees, each vertex's neighbours from 0, and -1."""
    start = [words for _, words in islice(word_lines(sheet.first_text_lines()), 3)]
    is_named = sheet.name.lower().endswith(".gra")
    if [len(words) for words in start[:2]] != [1, 1] or not are_whole(start[0] + start[1]):
        return None
    n, count = int(start[0][0]), int(start[1][0])
    degrees = list(map(int, start[2])) if start[2:] and are_whole(start[2]) else []
    if not is_named and (len(degrees), sum(degrees)) != (n, 2 * count):
        return None
    every = (word for _, words in word_lines(sheet.text_lines()) for word in words)
    words = list(islice(every, 2, min(3 + n + 2 * count, 2**40)))
    if words[-1:] != ["-1"] and not is_named:
        return None
    check_size(sheet, n)
    is_whole = len(words) == n + 2 * count + 1 and words[-1] == "-1" and are_whole(words[:-1])
    numbers = np.array(words[:-1] if is_whole else [], np.int64)
    if not (is_whole and n and numbers[:n].sum() == 2 * count and (numbers[n:] < n).all()):
        raise sheet.error(
            f"expected {n} degrees that add up to {2 * count}, then as many neighbours from 0 to "
            f"{n - 1}, then -1. Check that the file was copied whole."
        )
    ends = np.column_stack([np.repeat(np.arange(n), numbers[:n]), numbers[n:]])
    if not np.array_equal(np.sort(ends @ [n, 1]), np.sort(ends @ [1, n])):
        raise sheet.error("an edge is listed at only one of its two vertices. Check the file.")
    ends = ends[ends[:, 0] < ends[:, 1]]
    return Edges("a .gra graph", n, ends, np.ones(len(ends)), first=0)


def word_lines(texts: Iterable[str], commas: str = ",") -> Iterator[tuple[int, list[str]]]:
    separators = re.compile(f"[{commas};|\x1a]")
    for number, text in enumerate(texts, 1):
        if words := separators.sub(" ", _DECORATION.sub(" ", _COMMENT.sub("", text))).split():
            yield number, words


def are_whole(words: list[str]) -> bool:
    return all(map(WHOLE.fullmatch, words))


def _read_edge_list(sheet: Sheet, numbers: Numbers, lengths: int | None) -> Edges | None:
    """The numbers of vertices and edges may come first.

    None where the lines may as well be a classic file, or a matrix for this many `lengths`.
    """
    start = _numeric(sheet, (text[:200] for text in sheet.first_text_lines()[:200]))
    if not start or any(len(words) > 3 for _, words in start):
        return None
    lines = _numeric(sheet, sheet.text_lines())
    rows = [words for _, words in lines]
    sizes, skipped = _sizes(rows)
    edges = rows[skipped:]
    width = len(edges[0]) if edges else 0
    even = [
        len(words) == width and are_whole(words[:2]) and is_number(words[-1]) for words in edges
    ]
    if (
        len(rows) < 2
        or width not in (2, 3)
        or 4 * sum(even) < 3 * len(even)
        or _is_matrix(rows, sizes, lengths)
    ):
        return None
    if not all(even):
        if not sizes[1:] and (sizes or len(even) < 8 or not all(even[:4])):
            return None
        cause = "expected two vertex numbers" + " and a weight" * (width == 3)
        raise sheet.error(f"{cause}, as on the other lines.", lines[skipped + even.index(False)][0])
    ends = np.array([words[:2] for words in edges], np.int64)
    n = sizes[0] if sizes else None
    is_valid = n is None or ends.max() - (ends.min() > 0) < n
    if not sizes[1:] and (
        not is_valid or (ends[:, 0] == ends[:, 1]).mean() > (0 if sizes else 0.5)
    ):
        return None
    check_size(sheet, n or 0)
    if sizes[1:] and len(edges) not in (sizes[1], 2 * sizes[1]):
        raise sheet.error(
            f"it states {sizes[1]:,} edges, but lists {len(edges):,}. Check the file."
        )
    if not is_valid:
        line = lines[skipped + int(ends.max(axis=1).argmax())][0]
        raise sheet.error(f"vertex {ends.max()} is past the {n} that the file states.", line)
    weights = np.array([numbers[words[2]] if width == 3 else 1.0 for words in edges])
    for at in np.flatnonzero(weights < 0)[:1]:
        raise sheet.error("a weight must be 0 or more.", lines[skipped + at][0])
    return Edges("an edge list", n, ends, weights)


def _sizes(rows: list[list[str]]) -> tuple[list[int], int]:
    """The stated numbers of vertices and edges, and how many lines they take."""
    first, second = rows[0], rows[1] if rows[1:] else []
    if not are_whole(first) or not second:
        return [], 0
    if len(first) == 1:
        stated = first + second * (len(second) == 1 and are_whole(second))
        return list(map(int, stated)), len(stated)
    n, count = int(first[0]), int(first[-1])
    if len(first) == 3 and first[0] != first[1]:
        return [], 0
    largest = max(
        (int(w) for words in rows[1:] for w in words[:2] if WHOLE.fullmatch(w)), default=0
    )
    # An edge has neither the count of the other lines, nor a vertex far past all others.
    fits = n >= largest and (count == len(rows) - 1 or count > largest + 1)
    return ([n, count], 1) if fits or len(first) != len(second) else ([], 0)


def _is_matrix(rows: list[list[str]], sizes: list[int], lengths: int | None) -> bool:
    """Whether short lines are a small instance, or a larger one wrapped, and not edges."""
    words = [word for row in rows for word in row]
    n = int(words[0]) if are_whole(words[:1]) else 0
    if len(words) == 1 + n + n * n and _is_square(words[1 + n :], n):
        return True
    if lengths and len(words) == lengths**2 and _is_square(words, lengths):
        return True
    width = len(rows[-1])
    if len(sizes) == 1 and len(rows) < max(sizes[0], 6):
        return True
    if sizes:
        states_edges = sizes[1:] == [len(rows) - 1] and len(rows[0]) > 1 and "0" not in words
        return not states_edges and (
            sizes[0] <= 3 or (sizes[1:] == [width] and len(rows) == width + 3)
        )
    return len(rows) in (width, width + 1) and _is_square(words[-(width**2) :], width)


def _is_square(words: list[str], n: int) -> bool:
    """Whether these are n × n flows: symmetric, or with zeros on the diagonal."""
    is_symmetric = all(words[at * n : at * n + n] == words[at::n] for at in range(n))
    return is_symmetric or not any(word.strip("0.,") for word in words[:: n + 1])


def _numeric(sheet: Sheet, texts: Iterable[str]) -> list[tuple[int, list[str]]]:
    """The lines from the first that starts with a number, without closing notes."""
    commas = "" if sheet.separator in ";\t" and sheet.title is None else ","
    lines = list(word_lines(texts, commas))
    numeric = [at for at, (_, words) in enumerate(lines) if all(map(is_number, words[:2]))]
    return lines[numeric[0] : numeric[-1] + 1] if numeric else []
