"""A random plant as people save it: in every form, with decoy columns, totals and units.

Each form returns the flows' table, the lengths' table if there is one, and the options it needs.
"""

import itertools
import random
import re
import warnings
from decimal import Decimal

from adep_cli.errors import AdepError
from adep_cli.readers.instances.any_form import read_instance_file
from adep_cli.readers.options import ReadOptions
from tests.readers import plants

NAMES = [*plants.NAMES, "# 2 press", "Total wash", "Op 10", "M2", "Cut to length", "Scrap", "To"]
NAME_HEADINGS = ["Machine", "Name", "Department", "Work centre", "Maschine", "Thing"]
LENGTH_HEADINGS = ["Length", "Machine length", "Länge", "Width", "Frontage", "Span", "Extent"]
LENGTH_DECOYS = ["Door width", "Cable length", "Length of stay", "Batch size", "kW", "Asset no"]
LENGTH_DECOYS += ["Height (m)", "Year", "Price", "Area (m²)", "Spindles", "Queue length", "Rent"]
FLOW_HEADINGS = ["Flow", "Trips", "Trips per day", "No. of moves", "Quantity", "Pallets", "Runs"]
FLOW_DECOYS = ["Weight", "Distance (m)", "Order no", "Patient ID", "Cost per trip", "Value", "Dock"]
VOLUME_HEADINGS = ["Volume", "Annual demand", "Qty", "Pallets per week", "Output"]
VOLUME_DECOYS = ["Weight", "Batch size", "Cycle time", "Unit cost", "Drawing", "Priority"]
RANDOM = ["".join(random.Random(at).choices("bcdfgjkqvxzäøñ", k=7)).title() for at in range(99)]
# Real words, but for those that are a role's own and so end the doubt, such as `Length`.
WRONG_ROLES = [
    *LENGTH_DECOYS, *FLOW_DECOYS, "Width", "Size", "Metres", "Qty", "Volume", "Count", "Pallets",
    "Annual sales", "Qty per pallet", "Cycle time", "Customer", "Position", "Side", "X (m)",
    "Installation length (m)", "Status", "Nr", "Breite", "Cantidad", "Leveys", "Määrä",
]  # fmt: skip
TITLES = [[], [], [["Line 2"], []], [["Hall 3, week 14"], ["# trips a day"], []]]
PER_METRE = {"m": 1, "cm": 100, "mm": 1000}


class Plant:
    """Routes with volumes, from which the flows in each direction follow."""

    def __init__(self, rng, headings=None):
        """`headings` are words to head any column with, whatever its role."""
        self.headings, self.has_decoys = headings and rng.sample(headings, 20), False
        self.rng, n = rng, rng.randint(3, 9)
        self.columns = {}  # the options that choose its columns
        self.names, scale = rng.sample(NAMES, n), rng.choice([1, 100])
        self.lengths = [rng.randint(1, 30 * scale) / scale for _ in range(n)]
        routes = [rng.sample(range(n), n)]
        routes += [rng.choices(range(n), k=rng.randint(2, 6)) for _ in range(rng.randint(1, 6))]
        self.routes = [(rng.randint(1, 900), route) for route in routes]
        self.directed = [[0] * n for _ in range(n)]
        for volume, route in self.routes:
            for one, other in itertools.pairwise(route):
                self.directed[one][other] += volume * (one != other)
        pairs = zip(self.directed, zip(*self.directed, strict=True), strict=True)
        self.flows = [list(map(sum, zip(out, back, strict=True))) for out, back in pairs]

    def is_same(self, instance):
        """Whether an instance has this plant's names and fingerprint, in its order."""
        if sorted(instance.names) != sorted(self.names):
            return False
        order = list(map(self.names.index, instance.names))
        flows = [[self.flows[one][other] for other in order] for one in order]
        return instance.fingerprint == plants.fingerprint([self.lengths[at] for at in order], flows)

    def heading(self, usual, role=None):
        heading = self.headings.pop() if self.headings else self.rng.choice(usual)
        if role:
            self.columns[role] = heading
        return heading

    def decoys(self, headings, count):
        chosen = self.rng.sample(headings, self.rng.choice([0, 0, 1, 1, 2]))
        chosen = [self.heading([heading]) for heading in chosen]
        self.has_decoys |= bool(chosen)
        return [
            [[heading, *(self.rng.randint(1, 999) for _ in range(count))]] for heading in chosen
        ]

    def length_columns(self):
        """The lengths' column, and perhaps one of units. Mixed units stand for the same metres."""
        rng, heading = self.rng, self.heading(LENGTH_HEADINGS)
        style = rng.choice(["plain", "plain", "heading", "cells", "column"])
        self.columns["length"] = heading + " (m)" * (style == "heading")
        if style in ("plain", "heading"):
            return [[self.columns["length"], *self.lengths]]
        units = ["m", *rng.choices(list(PER_METRE), k=len(self.names) - 1)]
        pairs = zip(self.lengths, units, strict=True)
        values = [float(Decimal(str(length)) * PER_METRE[unit]) for length, unit in pairs]
        if style == "column":
            return [[heading, *values], ["Unit", *units]]
        return [
            [heading, *(f"{value:g} {unit}" for value, unit in zip(values, units, strict=True))]
        ]

    def machine_list(self):
        rng = self.rng
        names, lengths = [self.heading(NAME_HEADINGS), *self.names], self.length_columns()
        groups = [[names], lengths, *self.decoys(LENGTH_DECOYS, len(self.names))]
        columns = [column for group in rng.sample(groups, len(groups)) for column in group]
        lines = _across(columns)
        if rng.random() < 0.25:
            lines.insert(1, ["m" * (column is lengths[0]) for column in columns])
        if rng.random() < 0.4:
            word, total = rng.choice(["Total", "Sum", "Total (all)", "Gesamt"]), sum(self.lengths)
            lines.append(
                [word if c is names else total if c is lengths[0] else "" for c in columns]
            )
        return lines


def _across(columns):
    return [list(line) for line in zip(*columns, strict=True)]


def _with_totals(lines, first, rng):
    """Add a column and a row of totals to a chart whose flows start in column `first`."""
    word = rng.choice(["Total", "Grand Total", "Summe"])
    lines = [[*lines[0], word], *([*x, sum(filter(None, x[first:]))] for x in lines[1:])]
    sums = [sum(filter(None, column)) for column in _across([x[first:] for x in lines[1:]])]
    return [*lines, [word, *[""] * (first - 1), *sums]]


def chart(plant):
    rng, n = plant.rng, len(plant.names)
    flows, options = rng.choice([(plant.flows, {}), (plant.directed, {"flows": "from-to"})])
    groups = [plant.length_columns(), *plant.decoys(LENGTH_DECOYS, n)]
    left = [[plant.heading(NAME_HEADINGS), *plant.names]]
    left += [column for group in rng.sample(groups, len(groups)) for column in group]
    right = [
        [plant.names[at], *(line[at] or "" for line in flows)] for at in rng.sample(range(n), n)
    ]
    lines = _across(left + right)
    if rng.random() < 0.4:
        lines = _with_totals(lines, len(left), rng)
    if rng.random() < 0.25:
        lines += [
            [],
            ["Distances"],
            ["", *plant.names],
            *([name, *range(1, n + 1)] for name in plant.names),
        ]
    return lines, None, options


def pivot(plant):
    """With no row for a facility that sends nothing, and no column for one that gets nothing."""
    columns = [at for at in range(len(plant.names)) if any(line[at] for line in plant.directed)]
    lines = [["Row Labels", *(plant.names[at] for at in columns)]]
    for name, line in zip(plant.names, plant.directed, strict=True):
        lines += [[name, *(line[at] or "" for at in columns)]] * any(line)
    lines = [["Sum of Trips", "Column Labels"], *_with_totals(lines, 1, plant.rng)]
    return lines, plant.machine_list(), {"flows": "from-to"}


def flow_list(plant):
    rng, names = plant.rng, plant.names
    pairs = [(a, b, x) for a, line in enumerate(plant.directed) for b, x in enumerate(line) if x]
    end = rng.choice(["", " machine"])
    columns = [[plant.heading(["From" + end], "from"), *(names[a] for a, _, _ in pairs)]]
    columns += [[plant.heading(["To" + end], "to"), *(names[b] for _, b, _ in pairs)]]
    columns += [[plant.heading(FLOW_HEADINGS, "flow"), *(flow for *_, flow in pairs)]]
    columns += [column for [column] in plant.decoys(FLOW_DECOYS, len(pairs))]
    if end and not plant.headings:
        plant.has_decoys = True
        columns += [["From op", *[10] * len(pairs)], ["To op", *[20] * len(pairs)]]
    header, *lines = _across(columns)
    if rng.random() < 0.4:
        groups = [list(group) for _, group in itertools.groupby(lines, lambda line: line[0])]
        lines = []
        for first, *rest in groups:
            total = [f"{first[0]} Total", "", sum(line[2] for line in (first, *rest))]
            lines += [first, *(["", *line[1:]] for line in rest), total]
    else:
        order = rng.sample(range(len(header)), len(header))
        header, *lines = ([line[at] for at in order] for line in (header, *lines))
    return [header, *lines], plant.machine_list(), {"flows": "from-to"}


def _parts(plant):
    rng, count = plant.rng, len(plant.routes)
    labels = [rng.choice(["P-{}", "{}0", "Gear {}"]).format(at + 1) for at in range(count)]
    plant.has_decoys |= bool(plant.headings) and any(map(str.isdigit, labels))
    columns = [[plant.heading(["Part", "Product", "Item no", "Teil"], "part"), *labels]]
    columns += [[plant.heading(VOLUME_HEADINGS, "flow"), *(volume for volume, _ in plant.routes)]]
    header, *lines = _across(columns + [one for [one] in plant.decoys(VOLUME_DECOYS, count)])
    routes = [[plant.names[at] for at in route] for _, route in plant.routes]
    return header, zip(lines, routes, strict=True)


def line_for_each_step(plant):
    rng = plant.rng
    header, parts = _parts(plant)
    header += [
        plant.heading(["Step", "Op no", "Seq"], "step"),
        plant.heading(NAME_HEADINGS, "machine"),
    ]
    step = rng.choice(["{}", "{}0", "Op {}0"])
    lines = [
        [*part, step.format(at), name] for part, route in parts for at, name in enumerate(route, 1)
    ]
    order = rng.sample(range(len(header)), len(header))
    lines = [[line[at] for at in order] for line in (header, *rng.sample(lines, len(lines)))]
    return lines, plant.machine_list(), {}


def route_in_one_cell(plant):
    header, parts = _parts(plant)
    separator = plant.rng.choice([" > ", "->", " - ", "-", ", ", "; ", " | ", " / "])
    lines = [[*part, separator.join(route)] for part, route in parts]
    return (
        [[*header, plant.heading(["Route", "Routing", "Sequence"], "machine")], *lines],
        plant.machine_list(),
        {},
    )


def column_for_each_step(plant):
    header, parts = _parts(plant)
    heading = plant.rng.choice(["Op {}", "Step{}", "Machine {}", "{}"])
    header += map(heading.format, range(1, 10))
    return [header, *([*part, *route] for part, route in parts)], plant.machine_list(), {}


FORMS = [chart, pivot, flow_list, line_for_each_step, route_in_one_cell, column_for_each_step]


def save(plant, form, folder, workbook=False):
    """Save a plant in a form, in a random style. Returns its path and its options."""
    rng = plant.rng
    lines, machines, options = form(plant)
    lines = rng.choice(TITLES) + lines
    if workbook:
        sheets = {"Flows": lines, "Machines": machines or [], "Notes": [["Ask the foreman"]]}
        return plants.save_workbook(folder / "plant.xlsx", **sheets), options
    style = (*rng.choice([",.", ";,", "\t.", ";."]), rng.choice(["utf-8", "utf-16", "cp1252"]))
    if machines:
        options["lengths"] = plants.save_text(folder / "machines.csv", machines, *style)
    return plants.save_text(folder / "plant.csv", lines, *style), options


def outcome(seed, form, folder, headings=None):
    """`read`; `warned` or `refused`, and read in silence once the columns are named; or the fault.

    A wrong reading counts as `warned` only if a warning names a column that should have been taken.
    """
    plant = Plant(random.Random(seed), headings)
    path, options = save(plant, form, folder, workbook=seed % 15 == 0)
    found = None
    for named in ({}, plant.columns):
        with warnings.catch_warnings(record=True) as caught:
            warnings.simplefilter("always")
            try:
                instance, notes = read_instance_file(path, ReadOptions(**options, column=named))
            except AdepError as error:
                if named or not (headings or re.search(r"`\w*column=", str(error))):
                    return str(error)
                found = "refused"
                continue
        doubts = " ".join(str(one.message) for one in caught if "column=" in str(one.message))
        if instance.names and plant.is_same(instance):
            if doubts and (named or not (plant.has_decoys or headings is WRONG_ROLES)):
                return f"needless: {doubts}"
            return found or ("warned" if doubts else "read")
        if named or not any(repr(heading) in doubts for heading in plant.columns.values()):
            return notes.summary(instance)
        found = "warned"
