"""What column names mean in English, French, Dutch, German and Swedish."""

import re
import unicodedata

_CLAIM = r"(claims?|clms?|sinistres?|sin|schades?|schadegevallen|schaden?|schaeden|skador|skade?|skada|loss(es)?)"
_NUMBER = r"(n|nb|nbr|nbre|no|nr|num|number|numberof|count|cnt|nombre|nombrede|aantal|anzahl|anz|zahl|antal|ant)"
_PART = r"(paid|payments?|regle|reglements?|betaald|uitgekeerd|zahlung(en)?|bezahlt|utbetalt)"
_RESERVE = r"(reserves?|outstanding|provisions?|voorziening|ruckstellung|reserv)"
_MONEY = (
    r"(amounts?|amt|costs?|cst\d?|size|incurred|severity|montants?|couts?|charges?|bedrag|last|kosten|betrag|"
    r"aufwand|hohe|hoehe|summe|kostnad|kost|belopp)"
)
_TOTAL = r"(total|totale|totaal|gesamt|gross|sum|sumof)?"
_POLICY = (
    r"(policy|pol|police|polis|contract|contrat|vertrags?|versicherungs?(schein)?|avtals?|forsakrings?|"
    r"customer|client|kund|kunden|klant|member)"
)
_DATE = r"(date|datum|dt|dag)?"
_COVER = rf"({_POLICY}|cover|coverage|period|periode|risk|term)?"
_MEAN = r"(avg|average|mean|moyen|gem|gemiddelde?|durchschnitt(s|liche[rs]?)?|mittlere[rs]?|medel|genomsnittlig)"
_EARNED = r"(earned|insured|verzekerde|verdiende|verdiente|versicherte|intjanad)"
_TIME = r"(years?|months?|days?|annees?|mois|jours?|jaren|maanden|dagen|jahren?|monaten?|tagen?|ar|manader|dagar)"

_PATTERNS = {
    "average": rf"{_MEAN}{_CLAIM}?{_MONEY}?|{_MONEY}{_MEAN}(de|des|du)?{_CLAIM}?|severity",
    "amount": (
        rf"{_TOTAL}(incurred)?({_CLAIM}s?{_MONEY}|{_MONEY}{_TOTAL}(of|de|des|du)?{_CLAIM}?|loss(es)?)(amount)?{_TOTAL}"
    ),
    "paid": rf"{_TOTAL}{_CLAIM}?{_MONEY}?{_PART}{_CLAIM}?{_MONEY}?",
    "claim_id": rf"({_CLAIM}|dossier)(id|ref|nummer|reference)|(id|numero|ref)(de|du)?({_CLAIM}|dossier)",
    "claims": (
        rf"{_TOTAL}({_NUMBER}(of|de)?{_CLAIM}|{_CLAIM}{_NUMBER}|claims|sinistres|schades|schae?den|skador|antskad)"
    ),
    "claimed": r"(has|had|is|made)?(claim|claimed|clm|sinistre|schade|skada)(flag|ind|indicator|yn)?",
    "outcome": (
        r"lossratio|burningcost|ratiosp|sinistralite|schaderatio|schadenquote|schadenbedarf|skadekvot|skadeprocent|"
        rf"{_CLAIM}(freq|frequency|frequentie|haufigkeit|frekvens)|frequence(de|des)?{_CLAIM}"
    ),
    "policies": (
        rf"{_NUMBER}(policies|polices|contrats|polissen|vertrae?ge|policen|avtal|forsakringar)|policies|policycount"
    ),
    "exposure": (
        rf"{_EARNED}?(exp|expo|exposures?|(dureed)?exposition|duration|duree|blootstelling|duur|looptijd|dauer|"
        r"jahreseinheiten|laufzeit|versicherungsdauer|exponering|varaktighet|forsakringstid|forsakringsar|riskar|"
        rf"policyyears|polisjaren|anneespolices?)(in|en|i)?{_TIME}?|{_EARNED}(car|vehicle|house)?{_TIME}|"
        r"days|months|jours|dagen|tage|dagar"
    ),
    "start": (
        rf"{_COVER}{_DATE}(de|d)?(start|begin|beginn|debut|effet|inception|effective|ingangs?|from|von|fran){_DATE}"
    ),
    "end": (
        rf"{_COVER}{_DATE}(de|d)?(end|ende|eind|einde|fin|expiry|expiration|echeance|ablauf|slut|to|bis|till){_DATE}"
    ),
    "claim_date": (
        rf"({_CLAIM}|accident|incident|occurrence)s?(date|datum|dag|tag)|date(of|de|du)?({_CLAIM}|survenance)|date|datum"
    ),
    "premium": (
        rf"(current|annual|written|{_EARNED}|gross|net|netto|brutto|total|jahres|jaar|huidige|ars)*"
        r"(premium|prem|prime|cotisation|premie|prae?mie|beitrag)(actuelle|annuelle|acquise|ht|ttc)?"
    ),
    "id": rf"id|idpol|key|{_POLICY}(id|no|nr|num|number|nummer|ref|key)?|(id|n|no|num|numero)(de)?{_POLICY}",
    "year": r"(accident|policy|underwriting|calendar|schade|boek)?(year|jaar)|annee|exercice|jahr|ar",
    "lapse": r"lapsed?|churn(ed)?|resilie|resiliation|royement|storno|annulation",
    "longitude": r"lon|long|lng|longitude|longitud|lengtegraad|langengrad|laengengrad",
    "latitude": r"lat|latitude|latitud|breedtegraad|breitengrad",
    "area": (
        r"(code)?(postcode|postalcode|zip|codepostal|cp|pc|pc4|plz|postleitzahl|postnummer|postnr|municipality|commune|"
        r"gemeente|gemeinde|kommun|insee|region|departement|province|provincie|county|district|kreis|lan)(code|kod|id)?"
    ),
    "sex": (
        r"(driver|drv|policyholder|insured|owner)?(sex|sexe|gender|genre|geslacht|geschlecht|kon|(is)?(fe)?male)"
        r"(ph|vn|(du)?conducteur|assure|bestuurder)?"
    ),
    "age": (
        r"(driv(er)?|veh(icle)?|car|policyholder|owner)?age(ph|c|(du)?(conducteur|vehicule))?|"
        r"(?!.*(gebouw|woning|geba|haus|hus|bygg)).*(leeftijd|alter|alder).{0,12}"
    ),
    "built": (
        r"(build|built|construction|model|manufacture)year|year(of)?(built|construction)|anneedeconstruction|"
        r"bouwjaar|baujahr|byggar|arsmodell"
    ),
}
_CODE_WORDS = {"id", "nr", "ref", "key", "uuid", "nummer", "code", "kod"}
_UNITS = {"months": r"month|mois|maand|monat|manad", "days": r"day|jour|dagen|tage|dagar"}
_LABELS = {
    "ageph": "Policyholder age", "agec": "Car age", "bm": "Bonus-malus", "bonusmalus": "Bonus-malus",
    "drivage": "Driver age", "vehage": "Vehicle age", "vehpower": "Vehicle power", "vehbrand": "Vehicle brand",
    "vehgas": "Fuel type",
}  # fmt: skip


def header_role(name: str) -> str | None:
    """The role that a header suggests.

    >>> [header_role(name) for name in ["Nombre de sinistres", "Schadenhöhe", "Exponering (år)", "colour"]]
    ['claims', 'amount', 'exposure', None]
    """
    bare = _letters(re.sub(r"(?i)[(\[].*?[)\]]|([ _]in)?[ _](eur|usd|gbp|sek|chf)$", "", name))
    return next((role for role, pattern in _PATTERNS.items() if re.fullmatch(pattern, bare)), None)


def names_a_policy(name: str) -> bool:
    return bool(re.search(_POLICY, _letters(name)))


def speaks_of_claims(name: str) -> bool:
    return bool(re.search(f"{_CLAIM}|{_PART}|{_RESERVE}|{_MONEY}|freq|frek", _letters(name)))


def names_a_reserve(name: str) -> bool:
    return bool(re.search(_RESERVE, _letters(name)))


def names_a_code(name: str) -> bool:
    """Whether numbers under this header stand for things, not for quantities.

    >>> [names_a_code(name) for name in ["agent_id", "BrokerNr", "Postcode", "paid", "num_doors"]]
    [True, True, True, False, False]
    """
    words = re.split(r"[\W_]+|(?<=[a-z])(?=[A-Z])", name.strip(" ."))
    return (
        header_role(name) in {"area", "id", "claim_id"} or words[-1].lower() in _CODE_WORDS or words[0].lower() == "id"
    )


def is_earned(name: str) -> bool:
    return bool(re.search("earned|acquise|verdien|intjanad", _letters(name)))


def exposure_unit(name: str) -> str | None:
    return next((unit for unit, pattern in _UNITS.items() if re.search(pattern, _letters(name))), None)


def readable(name: str) -> str:
    """A header as a label.

    >>> readable("vehicle_age"), readable("SumInsured"), readable("ageph")
    ('Vehicle age', 'Sum insured', 'Policyholder age')
    """
    words = re.sub(r"(?<=[a-z]{2})[A-Z](?=[a-z])", lambda match: " " + match[0].lower(), name).replace("_", " ")
    return _LABELS.get(name.lower(), words[:1].upper() + words[1:])


def _letters(name: str) -> str:
    return re.sub(r"[^a-z0-9]", "", unicodedata.normalize("NFKD", name).casefold())
