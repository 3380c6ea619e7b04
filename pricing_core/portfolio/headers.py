"""What column names mean in English, French, Dutch, German and Swedish."""

import re
import unicodedata

_CLAIM = r"(claims?|clms?|sinistres?|sin|schades?|schadegevallen|schaden?|schaeden|skador|skade?|skada|loss(es)?)"
_NUMBER = r"(n|nb|nbr|no|nr|num|number|numberof|count|cnt|nombre|nombrede|aantal|anzahl|anz|zahl|antal|ant)"
_MONEY = (
    r"(amounts?|amt|costs?|cst\d?|size|paid|incurred|severity|montants?|couts?|charges?|bedrag|last|kosten|betrag|"
    r"aufwand|hohe|hoehe|summe|kostnad|kost|belopp)"
)
_POLICY = r"(policy|pol|police|polis|contract|contrat|vertrags?|versicherungs?(schein)?|avtals?|forsakrings?|customer|client|kund|klant)"
_DATE = r"(date|datum|dt|dag)?"
_MEAN = r"(avg|average|mean|moyen|gemiddelde?|durchschnitt(s|liche[rs]?)?|mittlere[rs]?|medel|genomsnittlig)"

_PATTERNS = {
    "average": rf"{_MEAN}{_CLAIM}?{_MONEY}?|{_MONEY}{_MEAN}(de|des|du)?{_CLAIM}?|severity",
    "amount": rf"(total|totale|gesamt)?({_CLAIM}s?{_MONEY}|{_MONEY}(total)?(of|de|des|du)?{_CLAIM}?|loss(es)?)(total)?",
    "claim_id": rf"({_CLAIM}|dossier)(id|ref|nummer|reference)|(id|numero|ref)(de|du)?({_CLAIM}|dossier)",
    "claims": rf"{_NUMBER}(of|de)?{_CLAIM}|{_CLAIM}{_NUMBER}|claims|sinistres|schades|schaden|schaeden|skador|antskad",
    "outcome": r"lossratio|burningcost|ratiosp|sinistralite|schaderatio|schadenquote|schadenbedarf|skadekvot|skadeprocent",
    "policies": rf"{_NUMBER}(policies|polices|contrats|polissen|vertrage|vertraege|policen|avtal|forsakringar)|policies",
    "exposure": (
        r"(earned)?(exp|expo|exposures?|exposition|duration|duree|blootstelling|duur|looptijd|jahreseinheiten|dauer|"
        r"laufzeit|versicherungsdauer|exponering|varaktighet|forsakringstid|forsakringsar|riskar|policyyears|"
        r"polisjaren|anneespolices?)(in|en|i)?(years?|months?|days?|annees?|mois|jours?|jaren|maanden|dagen|jahren?|"
        r"monaten?|tagen?|ar|manader|dagar)?|days|months|jours|dagen|tage|dagar"
    ),
    "start": rf"{_POLICY}?{_DATE}(de|d)?(start|begin|beginn|debut|effet|inception|effective|ingangs?|from|von|fran){_DATE}",
    "end": rf"{_POLICY}?{_DATE}(de|d)?(end|ende|eind|einde|fin|expiry|expiration|echeance|ablauf|slut|to|bis|till){_DATE}",
    "claim_date": rf"({_CLAIM}|accident|incident|occurrence)s?(date|datum|dag|tag)|date(of|de|du)?({_CLAIM}|survenance)|date|datum",
    "premium": r"(current|annual|written|earned|verdiende|verdiente|intjanad|gross|jahres|jaar|huidige|ars)?(premium|prem|prime|premie|pramie|praemie|beitrag)(actuelle|annuelle|acquise)?",
    "id": rf"id|idpol|key|{_POLICY}(id|no|nr|num|number|nummer|ref|key)?|(id|no|num|numero)(de)?{_POLICY}",
    "year": r"(accident|policy|underwriting|calendar|schade|boek)?(year|jaar)|annee|exercice|jahr|ar",
    "lapse": r"lapsed?|churn(ed)?|resilie|resiliation|royement|storno|annulation",
    "longitude": r"lon|long|lng|longitude|longitud|lengtegraad|langengrad|laengengrad",
    "latitude": r"lat|latitude|latitud|breedtegraad|breitengrad",
    "area": (
        r"(postcode|postalcode|zip|zipcode|codepostal|cp|pc|pc4|plz|postleitzahl|postnummer|postnr|municipality|commune|"
        r"gemeente|gemeinde|kommun|insee|region|departement|province|provincie|county|district|kreis|lan)(code|kod|id)?"
    ),
    "sex": r"(driver|drv)?(sex|sexe|gender|genre|geslacht|geschlecht|kon)",
    "age": (
        r"(driv(er)?|veh(icle)?|car|policyholder|owner)?age(ph|c|(du)?(conducteur|vehicule))?|"
        r"(?!.*(gebouw|woning|geba|haus|hus|bygg)).*(leeftijd|alter|alder).{0,12}"
    ),
    "built": r"(build|built|construction|model|manufacture)year|year(of)?(built|construction)|anneedeconstruction|bouwjaar|baujahr|byggar|arsmodell",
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
    bare = _letters(re.sub(r"(?i)[(\[].*?[)\]]|[ _](eur|usd|gbp|sek|chf)$", "", name))
    return next((role for role, pattern in _PATTERNS.items() if re.fullmatch(pattern, bare)), None)


def names_a_policy(name: str) -> bool:
    return bool(re.search(_POLICY, _letters(name)))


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
