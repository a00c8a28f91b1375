"""The usual headings in English, Portuguese, Spanish, French and German."""

import re
import unicodedata
from functools import lru_cache
from typing import Literal

Role = Literal[
    "job", "due", "release", "weight", "stage", "time", "machines", "sequence", "other", "total"
]

# Where several columns have one role, the heading that comes first here wins.
_HEADINGS: dict[Role, str] = {
    "job": """job, jobs, tarefa, trabalho, trabajo, tarea, travail, tache, auftrag, auftragsnummer,
        auftragsnr, task, work order, production order, order, orders, pedido, encomenda, ordem,
        ordem producao, orden, orden trabajo, orden produccion, commande, ordre, ordre fabrication,
        bestellung, fertigungsauftrag, lot, lote, batch, id, name, names, nome, nombre, nom, no, nr,
        number, numero, nummer, part, item, product, produto, producto, produit, produkt, artikel,
        article, peca, pieza, piece, teil, code, codigo, reference, ref""",
    "due": """due, due date, due dates, due time, due by, due on, due at, date due, deadline,
        deadlines, dd, d, dj, ddate, delivery, delivery date, promised date, promise date,
        data entrega, entrega, prazo, prazo entrega, data limite, vencimento, data vencimento,
        fecha entrega, fecha limite, plazo, plazo entrega, vencimiento, fecha vencimiento, echeance,
        date echeance, date limite, date livraison, livraison, delai, delai livraison, termin,
        liefertermin, lieferdatum, fallig, fallig am, faellig, falligkeit, faelligkeit,
        falligkeitsdatum, faelligkeitsdatum, falligkeitstermin, frist, endtermin,
        fertigstellungstermin""",
    "release": """release, releases, release date, release dates, release time, released, ready,
        ready date, ready time, arrival, arrival date, arrival time, available, available from,
        earliest start, r, rj, liberacao, data liberacao, chegada, data chegada, disponivel,
        disponibilidade, liberacion, fecha liberacion, llegada, fecha llegada, disponible,
        disponibilidad, fecha disponibilidad, lanzamiento, fecha lanzamiento, disponibilite,
        date disponibilite, arrivee, date arrivee, lancement, date lancement, liberation,
        date liberation, freigabe, freigabedatum, freigabetermin, freigabezeit, ankunft,
        ankunftszeit, verfugbar, verfugbar ab, bereitstellung, fruhester start""",
    "weight": """weight, weights, w, wj, tardiness weight, priority weight, penalty, importance,
        peso, penalidade, importancia, ponderacao, ponderacion, penalizacion, poids, ponderation,
        penalite, gewicht, gewichtung""",
    "stage": """stage, stages, estagio, etapa, fase, etape, etage, stufe, phase, station, estacao,
        estacion, poste, work center, work centre, operation, operacao, operacion, arbeitsgang,
        vorgang, process, processo, proceso, prozess, step, schritt, arbeitsschritt, machine,
        maquina, maschine""",
    "time": """time, times, processing, processing time, processing times, process time, proc time,
        ptime, pt, p, pj, duration, durations, run time, tempo, tempo processamento, duracao,
        tiempo, tiempo proceso, tiempo procesamiento, duracion, temps, temps traitement,
        temps operatoire, duree, zeit, dauer, bearbeitungszeit, bearbeitungsdauer, minutes, hours,
        minutos, horas, heures, minuten, stunden""",
    "machines": """machines, machine count, num machines, n machines, machines per stage,
        parallel machines, maquinas, maschinen, anzahl maschinen, maschinenanzahl, capacity,
        capacidade, capacidad, capacite, kapazitat""",
    "sequence": "sequence, seq, position, sequencia, secuencia, reihenfolge",
    "other": """quantity, qty, units, amount, pieces, pcs, quantidade, qtd, qtde, cantidad,
        unidades, quantite, qte, menge, anzahl, stuck, stuckzahl, price, cost, value, preco, custo,
        valor, precio, coste, costo, prix, cout, preis, kosten, customer, client, cliente, kunde,
        kundennummer, priority, prio, prioridade, prioridad, priorite, prioritat, note, notes,
        comment, comments, remarks, observacoes, notas, remarque, bemerkung, index, row, unnamed 0,
        total time, tempo total, tiempo total, temps total, gesamtzeit""",
    "total": """total, totals, grand total, subtotal, sum, average, mean, totais, soma, total geral,
        media, totales, suma, total general, promedio, totaux, somme, moyenne, summe, gesamt,
        gesamtsumme, insgesamt, mittelwert""",
}
_FILLERS = re.compile("id|no|nr|n|number|name|nome|nombre|nom|numero|d[aeou]?|del|des|of|the|la")
_UNITS = {
    "seconds": "s sec secs second seconds seg segundos secondes sek sekunden",
    "minutes": "min mins minute minutes minutos minuten",
    "hours": "h hr hrs hour hours hora horas heure heures std stunde stunden",
    "days": "day days dia dias jour jours tag tage",
    "weeks": "week weeks semana semanas semaine semaines woche wochen",
}
_UNIT_OF = {word: unit for unit, words in _UNITS.items() for word in words.split()}
_ROLE_OF = {
    "".join(heading.split()): (role, rank)
    for role, headings in _HEADINGS.items()
    for rank, heading in enumerate(headings.split(","))
}


def plain(text: str) -> str:
    """Lower-case words without accents or punctuation."""
    spaced = re.sub(r"(?<=[a-z])(?=[A-Z])", " ", text)
    letters = unicodedata.normalize("NFKD", spaced.casefold())
    return " ".join(
        re.findall(r"[^\W_]+", "".join(c for c in letters if not unicodedata.combining(c)))
    )


def role_of(heading: str) -> Role | None:
    return ranked_role(heading)[0]


@lru_cache(maxsize=4096)
def ranked_role(heading: str) -> tuple[Role | None, int]:
    if len(heading) > 60:
        return None, 0
    if heading == "#":
        return "job", 99
    if plain(heading).endswith((" kg", " lb", " lbs")):  # a mass, however it is called
        return "other", 0
    words = plain(re.sub(r"[(\[].*[)\]]", "", heading)).split()
    essential = [word for word in words if not _FILLERS.fullmatch(word)]
    for phrase in (words, essential, [word for word in essential if word not in _UNIT_OF]):
        if found := _ROLE_OF.get("".join(phrase)):
            return found
    return None, 0


def unit_of(heading: str) -> str | None:
    """As in "Paint (min)" or "due_hours"."""
    last = re.search(r"[(\[]([^()\[\]]{1,20})[)\]]$|[_ ]([a-zA-Z]{3,9})$", heading)
    return _UNIT_OF.get(plain(last[1] or last[2])) if last else None
