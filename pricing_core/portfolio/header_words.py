"""The topics that the words of a header touch on, in English, French, German, Dutch, Spanish and Swedish.

A word proves less than a whole header does, so whoever asks here also looks at the column's values.
"""

import re
import unicodedata
from functools import lru_cache

# Each pattern must match one whole word. German, Dutch and Swedish glue words together, hence the `.*`.
_TOPICS = {
    "claim": r".*claims?.*|n?clms?|.*sinistres?|.*siniestros?|.*schade.*|.*schaeden.*|skad[aeo].*|loss|losses",
    "count": r"n|nb|nbre?|no|nr|nro|num|number|numero|counts?|cnt|nombre|cantidad|.*aantal.*|.*anzahl.*|anz|antal",
    "frequency": r"freq|frq|frequency|frequence|frequentie|frecuencia|.*haufigkeit",
    "response": r"target|outcome|response|label",
    "money": (
        r".*amounts?|amt|costs?|cst|incurred|paid|payments?|payouts?|indemnity|montants?|couts?|charges?|"
        r".*bedrag|.*kosten|.*betrag|.*aufwand|.*zahlung(en)?|importes?|cost[eo]s?|cuantia|monto|pagos"
    ),
    "mean": r"avg|average|mean|moyen(ne)?|gem|gemiddelde?|durchschnitt.*|medi[oa]|promedio|sev|severity",
    "total": r"tot|totale?|totaal|gesamt.*|all|gross|brutto",
    "past": (
        r"prior.*|prev.*|past.*|last.*|hist.*|old.*|earlier|former|before|recent|since|ago|lag.*|ly|py|years|yrs|"
        r"ante.*|precedente?s?|passes?|derni.*|depuis|vorjahr.*|vorschad.*|fruher.*|letzte.*|bisher.*|seit|"
        r"vorige?|eerdere?|verleden|afgelopen|.*historie|pasados?|ultim.*|tidigare"
    ),
    "discount": (
        r".*free.*|noclaims?.*|.*frei.*|.*vrij.*|.*fria?|sans|bonus.*|malus|discount|credit|ncd|ncb|"
        r"protect.*|forgiveness|limit|deductible|excess"
    ),
    "fault": r"fault|liable|resp|responsab.*|responsib.*|.*schuld.*|culpa.*|aansprakelijk",
    "share": r"share|pct|percent.*|rate|part|taux|.*quote|.*anteil|aandeel|porcentaje",
    "exposure": r"expo|.*expos.*|blootstelling.*|jahreseinheiten|exponering.*",
    "duration": (
        r"exp|exp.?(days|years|months)|duration|duree|duracion|.*dauer|.*duur|looptijd|laufzeit|"
        r"weights?|insured|holders|earned|fraction|days|months|jours|mois|tage|monate|dagen|maanden|dias|meses"
    ),
    "logarithm": r"(ln|log)(?!i[cns]|ement).*|.*[^a]log",
    "premium": (
        r"prem(?!ise|ier).*|.*premiums?|primes?|primas?|cotis.*|.*premie|.*prae?mie.*|.*beitrag.*|gwp|commiss?ions?"
    ),
    "size": (
        r".*value.*|val|sum|suminsured|si|tiv|.*cov|cover.*|payroll|wages?|salary|income|turnover|revenue|sales|"
        r"capital|limit|size|area|surface|power|km|kilomet.*|mileage|miles|distance|employees|price|"
        r"valeur|somme|salaires?|salariale|chiffre|puissance|.*wert|.*summe|umsatz|.*flache|leistung|"
        r".*waarde|.*som|omzet|oppervlakte|vermogen|valor|suma|nomina|facturacion|superficie|potencia|boyta"
    ),
    "insured sum": (
        r"sum|suminsured|si|tiv|.*cov|coverage|payroll|wages?|turnover|revenue|sales|capital|capitaux|somme|"
        r"salaires?|salariale|chiffre|.*summe|umsatz|.*som|omzet|suma|nomina|facturacion|.*belopp|omsattning"
    ),
    "peril": (
        r"perils?|causes?|guarantees?|garanties?|garantia|cover|coverage|hazard|.*ursache|gefahr|schadenart|"
        r".*oorzaak|dekking|causa|cobertura|.*orsak|skadetyp"
    ),
    "kind": r"type|kind|category|nature|soort|art|typ|tipo",
    "risk factor": r"(driv|veh|car|lic)?age(ph|c)?|.*alter|.*leeftijd|edad|bm|bonus.*|malus|crm|score|density",
    "document": r"lic|licen[cs]e|licencia|permis|.*schein|rijbewijs|carnet|registration|account|phone|passport",
    "serial": (
        r"plate|vin|chassis.*|serial|iban|ssn|siret|siren|immat|immatriculation|.*kennzeichen|kenteken|matricula|dni|"
        r"(licen[cs]e|lic|permis)(nb|no|nr|num|number)|.*(schein|rijbewijs)(nr|nummer)"
    ),
    "policy": r"pol|policy|police|polis|poliza|contract|contrat|contrato|vertrags?|customer|cust|client|cliente|holder",
    "key": r"id|key|ref|no|nr|nb|num|number|numero|nummer",
    "year": r"year|yr|annee|exercice|.*jahr|.*jaar|ano|anyo|ejercicio",
    "period": r"cal|calendar|acc|accident|uw|underwriting|pol|policy|exposure|fiscal|record|obs|zeichnungsjahr",
    "start": r"start.*|beg|begin.*|.*beginn|inception|eff|effective|debut|effet|ingangs.*|inicio|efecto|desde|from",
    "end": r"end|ende|eind.*|expiry|expiration|fin|echeance|ablauf.*|vencimiento|hasta|until|to",
    "occurrence": r"occur.*|accident|incident|event|survenance|ocurrencia|unfall.*|ongeval.*",
    "longitude": r"lon|long|lng|longitude?",
    "latitude": r"lat|latitude?",
    "postcode": r"zip|zipcode|postcode|postal|plz|postleitzahl|insee",
    "place": r"commune|municipality|municipio|gemeente|gemeinde|region|county|district|departement|provinc(e|ie|ia)",
    "code": r"code|cod|codigo|cd|id",
    "sex": (
        r".*(gender|geschlecht|geslacht|female).*|sex(?!t).*|.*(?<!es)(?<!us)(?<!dle)sex[eo]?|"
        r"male|homme|femme|hombre|mujer|mannlich|weiblich|vrouw"
    ),
}
_WORD = re.compile(r"[A-Z]{2,}(?![a-z])|[A-Z]?[a-z]+|[A-Z]|\d+")
_SPAN_OF_YEARS = re.compile(r"(?i)\d[ _]?(y|yrs?|years?|ans|jahren?|jaar|anos)(?![a-z])|(?<![a-z])[nt][ _-]?1(?!\d)")


def letters_of(name: str) -> str:
    """A header without case, accents, spaces or signs."""
    return re.sub(r"[^a-z0-9]", "", unicodedata.normalize("NFKD", name).casefold())


def words_of(name: str) -> list[str]:
    """The words of a header, without case or accents.

    >>> words_of("PremTPL_année2"), words_of("LNWeight")
    (['prem', 'tpl', 'annee', '2'], ['ln', 'weight'])
    """
    unaccented = unicodedata.normalize("NFKD", name).encode("ascii", "ignore").decode()
    return [word.lower() for word in _WORD.findall(unaccented)]


@lru_cache(maxsize=4_096)
def topics_of(name: str) -> frozenset[str]:
    """The topics of a header's words.

    >>> sorted(topics_of("N_claims_history"))
    ['claim', 'count', 'past']
    """
    words = words_of(name)
    topics = set()
    for topic, pattern in _TOPICS.items():
        if any(re.fullmatch(pattern, word) for word in words):
            topics.add(topic)
    if _SPAN_OF_YEARS.search(name):
        topics.add("past")
    return frozenset(topics)


def mentions_history(name: str) -> bool:
    """Whether claims under this header would be known when the policy is priced.

    >>> [mentions_history(name) for name in ["prior_claims", "claims_3y", "NoClaimCredit", "claim_count_dental"]]
    [True, True, True, False]
    """
    return bool(topics_of(name) & {"past", "discount"})


def mentions_present_claims(name: str) -> bool:
    return "claim" in topics_of(name) and not mentions_history(name)


def mentions_a_usual_factor(name: str) -> bool:
    """Sums insured, ages and bonus-malus may rightly have a very strong effect."""
    return bool(topics_of(name) & {"size", "risk factor"})


def mentions_sex(name: str) -> bool:
    """
    >>> [mentions_sex(name) for name in ["DrivGender", "SexInsured", "CLMSEX", "lives_in_essex", "YearsExperience"]]
    [True, True, True, False, False]
    """
    return "sex" in topics_of(name)


def mentions_an_area_code(name: str) -> bool:
    """
    >>> [mentions_an_area_code(name) for name in ["pol_insee_code", "garage_zip", "zip_density", "region_income"]]
    [True, True, False, False]
    """
    topics = topics_of(name)
    if mentions_a_usual_factor(name) or topics & {"mean", "share", "longitude", "latitude"}:
        return False
    if "code" in topics:
        return bool(topics & {"postcode", "place"})
    return "postcode" in topics and "postcode" in topics_of(words_of(name)[-1])
