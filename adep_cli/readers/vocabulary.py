"""The words in the headings of people's tables: in lower case, with and without their accents.

A word may speak for a column. None rules a column out, so no list has to be complete.
"""

from adep_cli.files.headings import words


def _words(text: str) -> frozenset[str]:
    return frozenset(word for each in text.split() for word in (each, *words(each)))


LINKS = _words("of the in at for on by der des de du la del di en per pro par por each")
PERIOD = _words(
    "hour hours hourly h hr shift shifts day days daily d week weeks weekly wk month months "
    "monthly mo quarter year years yearly annual annum yr period tag woche monat jahr schicht "
    "jour semaine mois an día semana mes año"
)

# Facilities
FACILITY = _words(
    "machine machines facility facilities department departments dept station stations "
    "workstation workcenter workcentre work center centre wc resource equipment room ward cell "
    "process location maschine maschinen anlage arbeitsplatz abteilung poste máquina macchina"
)
NAME = _words(
    "name names machine machines facility facilities department dept station label maschine nom "
    "nombre máquina macchina"
)
LENGTH = _words(
    "length lengths len l länge längen laenge lange longueur longitud largo lunghezza comprimento "
    "lengte längd lengde længde pituus długość délka uzunluk длина 長さ 长度 길이 maschinenlänge"
)
WIDTH = _words(
    "width widths frontage breite largeur ancho larghezza largura breedte size sizes größe groesse "
    "taille tamaño"
)
# A length of one of these is still the facility's own.
WHOLE_FACILITY = (FACILITY | LINKS) | _words(
    "overall total gross net outer outside external required needed footprint floor space front "
    "face along aisle row line wall layout installed effective actual nominal approx approximate "
    "measured planned new current unit module bench booth bay stand office shop block object x "
    "with incl including clearance sum max min average i "
    "workplace device apparatus plant area section segment linear running physical own"
)
DEPTH = _words("depth tiefe profondeur profundidad profondità")
UNIT = _words("unit units uom measure einheit maßeinheit me unité unidad unità unidade eenheid")

# Flows
FROM = _words("from source src origin von quelle de desde origen origine da van")
TO = _words("to target dst dest destination nach ziel senke vers à a hasta destino para naar")
VERTEX = _words("source target src dst node vertex u v i j head tail")
TRIPS = _words(
    "flow flows trips moves movements transfers transports traffic traffics journeys fluss "
    "materialfluss fahrten transporte flux flujo flusso fluxo"
)
FLOW = TRIPS | _words("count frequency freq loads anzahl")
QUANTITY = _words(
    "volume volumes quantity qty demand menge stückzahl jahresmenge bedarf quantité cantidad "
    "quantità quantidade volumen"
)
LOAD = _words(
    "weight weights w value amount kg t tons tonnes pallets boxes bins crates cartons containers "
    "totes trolleys carts cages trays racks drums bags rolls trucks lorries loads batches lots "
    "parts pieces pcs items units orders jobs patients people persons visits walks deliveries "
    "shipments paletten stück gewicht palettes"
)
FLOW_DETAIL = (PERIOD | LINKS) | _words(
    "total sum avg average mean material production planned forecast part product trip move"
)

# Routings
PART = _words(
    "part parts product products item article sku job order patient case customer family "
    "component material model lot batch teil artikel produkt auftrag pièce produit pieza producto"
)
SEQUENCE = _words("step steps seq sequence schritt folge reihenfolge étape paso stage stop visit")
OPERATION = _words("op ops oper opn operation operations vorgang arbeitsgang afo opération")
ROUTE = _words(
    "route routes routing routings path pathway sequence steps operations machines ablauf "
    "arbeitsplan arbeitsfolge stations gamme ruta percorso"
)
MOMENT = _words("timestamp date datetime time start started arrival datum zeit")

# Other things that tables hold
IDENTIFIER = _words("no nr id index number pos num code ref reference serial key tag asset nummer")
DURATION = _words(
    "time duration seconds secs sec min minutes mins hours hrs cycle setup takt zeit dauer temps "
    "tiempo"
)
DISTANCE = _words("distance distances dist entfernung entfernungen distanz abstand distancia")
MONEY = _words("cost costs price prices eur euro usd gbp budget kosten preis prix coût precio")
PROPERTY = _words(
    "year age power kw kva height höhe hauteur area sqm fläche weight kg gewicht capacity "
    "priority speed utilisation utilization operators clearance voltage volts energy rating score "
    "type class status percent"
)

TOTAL = _words(
    "total totals subtotal subtotals sum sums summe zwischensumme gesamt gesamtsumme insgesamt "
    "ergebnis gesamtergebnis totale totaal eindtotaal totaux somme suma soma summa totalt sumă "
    "yhteensä razem celkem spolu toplam összesen ukupno skupaj ialt jumlah σύνολο итого всего "
    "итог 合計 合计 总计 總計 総計 小計 小计 합계 σ"
)
# These head a total only where the numbers add up, too.
MAYBE_TOTAL = _words("all overall in out inflow outflow incoming outgoing inbound outbound margin")
TOTAL_DETAIL = (NAME | LENGTH | FLOW | MAYBE_TOTAL) | _words(
    "grand sub général general generale geral sous row column col from to of m mm cm ft feet "
    "metres meters"
)
NOTE = _words("note notes comment comments remark remarks bemerkung")

# Layouts
PLACE = _words("place position pos order platz")

# Results
INSTANCE = _words(
    "instance instances inst problem name file filename dataset benchmark instanz instância "
    "istanza problema problème instantie instancja"
)
ALGORITHM = _words("algorithm algorithms algo alg algorithmus algoritmo algorithme algorytm")
METHOD = _words("method solver heuristic metaheuristic approach méthode método metodo verfahren")
COST = _words("cost costs objective obj fitness kosten coût costo coste custo zielfunktion")
VALUE = _words("value result wert valeur valor valore résultat resultado")
KNOWN = _words(
    "bks bkv bk known optimum optimal opt reference ref literature lit published record "
    "previous prev ever sota"
)
UPPER_BOUND = _words("ub upper")
BOUND = UPPER_BOUND | _words("lb bound lower target")
MIN = _words("min minimum best melhor mejor meilleur migliore bester")
MEAN = _words("mean avg average média moyenne mittel mittelwert promedio")
STD = _words("std sd stdev stddev deviation")
RUNS = _words("runs repetitions trials")
SEED = _words("seed run trial repetition rep replicate semente semilla graine lauf")
SECONDS = _words("time seconds secs sec cpu runtime elapsed duration tempo tiempo temps zeit")
MEASURE = _words("measure metric variable statistic stat indicator quantity kpi")
TRACE = _words("trace history trajectory")
RUN_DETAIL = _words(
    "gap rpd dev error percent n size year generations evaluations evals iterations iters restarts "
    "hits rank id memory nodes threads population ttb initial worst max maximum median variance "
    "facilities departments success successes density"
)
