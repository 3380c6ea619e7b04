"""What a whole header means in English, French, Dutch, German, Spanish and Swedish.

Each pattern must match all the letters of a header. `header_words` judges the headers that none of them matches.
"""

import re

from pricing_core.portfolio.header_words import letters_of, mentions_an_area_code, mentions_sex

_CLAIM = (
    r"(claims?|clms?|sinistres?|siniestros?|sin|schades?|schadegevallen|schaden?|schaeden|skador|skade?|skada|"
    r"loss(es)?)"
)
_NUMBER = (
    r"(n|nb|nbr|nbre|no|nr|num|number|numberof|count|cnt|nombre|nombrede|aantal|anzahl|anz|zahl|antal|ant|"
    r"(numero|nro|cantidad)(de)?)"
)
_PAID = r"(paid|payments?|regle|reglements?|betaald|uitgekeerd|zahlung(en)?|bezahlt|utbetalt|pagado|pagos)"
_RESERVE = r"(reserves?|reservas?|outstanding|provisions?|voorziening|ruckstellung|reserv)"
_MONEY = (
    r"(amounts?|amt|costs?|cst\d?|size|incurred|severity|montants?|couts?|charges?|bedrag|last|kosten|betrag|"
    r"aufwand|hohe|hoehe|summe|kostnad|kost|belopp|importe|costes?|costos?|cuantia|monto)"
)
_TOTAL = r"(total|totale|totaal|gesamt|gross|sum|sumof)?"
_POLICY = (
    r"(policy|pol|police|polis|contract|contrat|vertrags?|versicherungs?(schein)?|avtals?|forsakrings?|"
    r"customer|client|kund|kunden|klant|member|poliza|contrato|cliente)"
)
_DATE = r"(date|datum|dt|dag|fecha)?"
_COVER = rf"({_POLICY}|cover|coverage|period|periode|risk|term)?"
_MEAN = (
    r"(avg|average|mean|moyen|gem|gemiddelde?|durchschnitt(s|liche[rs]?)?|mittlere[rs]?|medel|genomsnittlig|"
    r"medio|promedio)"
)
_EARNED = r"(earned|insured|verzekerde|verdiende|verdiente|versicherte|intjanad)"
_TIME = (
    r"(years?|months?|days?|annees?|mois|jours?|jaren|maanden|dagen|jahren?|monaten?|tagen?|ar|manader|dagar|"
    r"anos|meses|dias)"
)

_PATTERNS = {
    "average": rf"{_MEAN}{_CLAIM}?{_MONEY}?|{_MONEY}{_MEAN}(de|des|du)?{_CLAIM}?|severity",
    "amount": (
        rf"{_TOTAL}(incurred)?({_CLAIM}s?{_MONEY}|{_MONEY}{_TOTAL}(of|de|des|du|delos)?{_CLAIM}?|loss(es)?)(amount)?{_TOTAL}"
    ),
    "paid": rf"{_TOTAL}{_CLAIM}?{_MONEY}?{_PAID}{_CLAIM}?{_MONEY}?",
    "claim_id": rf"({_CLAIM}|dossier)(id|ref|nummer|reference)|(id|numero|ref)(de|du)?({_CLAIM}|dossier)",
    "claims": (
        rf"{_TOTAL}({_NUMBER}(of|de)?{_CLAIM}|{_CLAIM}{_NUMBER}|claims|sinistres|siniestros|schades|schae?den|skador|antskad)"
    ),
    "claimed": r"(has|had|is|made)?(claim|claimed|clm|sinistre|schade|skada)(flag|ind|indicator|yn)?",
    "outcome": (
        r"lossratio|burningcost|ratiosp|sinistralite|schaderatio|schadenquote|schadenbedarf|skadekvot|skadeprocent|"
        r"siniestralidad|"
        rf"{_CLAIM}(freq|frequency|frequentie|haufigkeit|frekvens)|frequence(de|des)?{_CLAIM}"
    ),
    "policies": (
        rf"{_NUMBER}(policies|polices|contrats|polissen|vertrae?ge|policen|polizas|avtal|forsakringar)|policies|policycount"
    ),
    "exposure": (
        rf"{_EARNED}?(exp|expo|exposures?|(dureed)?exposition|duration|duree|blootstelling|duur|looptijd|dauer|"
        r"jahreseinheiten|laufzeit|versicherungsdauer|exponering|varaktighet|forsakringstid|forsakringsar|riskar|"
        rf"exposicion|duracion|policyyears|polisjaren|anneespolices?)(in|en|i)?{_TIME}?|"
        rf"{_EARNED}(car|vehicle|house)?{_TIME}|"
        r"days|months|jours|dagen|tage|dagar|dias|meses"
    ),
    "start": (
        rf"{_COVER}{_DATE}(de|d)?(start|begin|beginn|debut|effet|inception|effective|ingangs?|from|von|fran|"
        rf"inicio|efecto){_DATE}"
    ),
    "end": (
        rf"{_COVER}{_DATE}(de|d)?(end|ende|eind|einde|fin|expiry|expiration|echeance|ablauf|slut|to|bis|till|"
        rf"vencimiento){_DATE}"
    ),
    "claim_date": (
        rf"({_CLAIM}|accident|incident|occurrence)s?(date|datum|dag|tag)|"
        rf"(date|fecha)(of|del?|du)?({_CLAIM}|survenance|ocurrencia)|date|datum|fecha"
    ),
    "premium": (
        rf"(current|annual|written|{_EARNED}|gross|net|netto|brutto|total|jahres|jaar|huidige|ars)*"
        r"(premium|prem|prime|cotisation|premie|prae?mie|beitrag|prima)(actuelle|annuelle|acquise|ht|ttc|anual|neta)?"
    ),
    "id": rf"id|idpol|key|{_POLICY}(id|no|nr|num|number|nummer|ref|key)?|(id|n|no|num|numero)(de)?{_POLICY}",
    "year": (
        r"(accident|policy|underwriting|calendar|schade|boek)?(year|jaar)|yr|annee|exercice|jahr|ar|ano|anyo|ejercicio"
    ),
    "lapse": r"lapsed?|churn(ed)?|resilie|resiliation|royement|storno|annulation|anulacion",
    "longitude": r"lon|long|lng|longitude|longitud|lengtegraad|langengrad|laengengrad",
    "latitude": r"lat|latitude|latitud|breedtegraad|breitengrad",
    "area": (
        r"(code)?(postcode|postalcode|zip|codepostal|cp|pc|pc4|plz|postleitzahl|postnummer|postnr|municipality|commune|"
        r"gemeente|gemeinde|kommun|insee|region|departement|province|provincie|county|district|kreis|lan|"
        r"codigopostal|municipio|provincia)(code|kod|id)?"
    ),
    "sex": (
        r"(driver|drv|policyholder|insured|owner)?(sex|sexe|gender|genre|geslacht|geschlecht|kon|sexo|genero|(is)?(fe)?male)"
        r"(ph|vn|(du)?conducteur|assure|bestuurder)?"
    ),
    "age": (
        r"(driv(er)?|veh(icle)?|car|policyholder|owner)?age(ph|c|(du)?(conducteur|vehicule))?|edad.{0,12}|"
        r"(?!.*(gebouw|woning|geba|haus|hus|bygg)).*(leeftijd|alter|alder).{0,12}"
    ),
    "built": (
        r"(build|built|construction|model|manufacture)year|year(of)?(built|construction)|anneedeconstruction|"
        r"bouwjaar|baujahr|byggar|arsmodell"
    ),
}
_UNIT_OR_REMARK = re.compile(r"(?i)[(\[].*?[)\]]|([ _]in)?[ _](eur|usd|gbp|sek|chf)$")
_CODE_WORDS = {"id", "nr", "ref", "key", "uuid", "nummer", "code", "kod"}
_UNITS = {"months": r"month|mois|maand|monat|manad|meses", "days": r"day|jour|dagen|tage|dagar|dias"}
_LABELS = {
    "ageph": "Policyholder age", "agec": "Car age", "bm": "Bonus-malus", "bonusmalus": "Bonus-malus",
    "drivage": "Driver age", "vehage": "Vehicle age", "vehpower": "Vehicle power", "vehbrand": "Vehicle brand",
    "vehgas": "Fuel type",
}  # fmt: skip


def header_role(name: str) -> str | None:
    """The role that a header names beyond reasonable doubt.

    >>> [header_role(name) for name in ["Nombre de sinistres", "Schadenhöhe", "Exponering (år)", "drv_sex1", "colour"]]
    ['claims', 'amount', 'exposure', 'sex', None]
    """
    letters = letters_of(_UNIT_OR_REMARK.sub("", name))
    for role, pattern in _PATTERNS.items():
        if re.fullmatch(pattern, letters):
            return role
    return "sex" if mentions_sex(name) else None


def names_a_policy(name: str) -> bool:
    return bool(re.search(_POLICY, letters_of(name)))


def names_an_area(name: str) -> bool:
    return header_role(name) == "area" or mentions_an_area_code(name)


def may_name_an_outcome(name: str) -> bool:
    """Whether any run of its letters speaks of claims or money. That is so loose that the values must confirm it."""
    return bool(re.search(f"{_CLAIM}|{_PAID}|{_RESERVE}|{_MONEY}|freq|frek", letters_of(name)))


def names_a_reserve(name: str) -> bool:
    return bool(re.search(_RESERVE, letters_of(name)))


def names_a_code(name: str) -> bool:
    """Whether numbers under this header stand for things, not for quantities.

    >>> [names_a_code(name) for name in ["agent_id", "BrokerNr", "Postcode", "paid", "num_doors"]]
    [True, True, True, False, False]
    """
    if names_an_area(name) or header_role(name) in {"id", "claim_id"}:
        return True
    words = re.split(r"[\W_]+|(?<=[a-z])(?=[A-Z])", name.strip(" ."))
    return words[-1].lower() in _CODE_WORDS or words[0].lower() == "id"


def is_earned(name: str) -> bool:
    return bool(re.search("earned|acquise|verdien|intjanad|devengada", letters_of(name)))


def exposure_unit(name: str) -> str | None:
    for unit, pattern in _UNITS.items():
        if re.search(pattern, letters_of(name)):
            return unit
    return None


def readable(name: str) -> str:
    """A header as a label.

    >>> readable("vehicle_age"), readable("SumInsured"), readable("ageph")
    ('Vehicle age', 'Sum insured', 'Policyholder age')
    """
    if name.lower() in _LABELS:
        return _LABELS[name.lower()]
    spaced = re.sub(r"(?<=[a-z]{2})[A-Z](?=[a-z])", lambda capital: " " + capital[0].lower(), name)
    spaced = spaced.replace("_", " ")
    return spaced[:1].upper() + spaced[1:]
