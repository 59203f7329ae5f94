"""The words by which dates and the roles of columns are recognised, in folded spelling."""

import re
import unicodedata
from collections import defaultdict

SUPERSCRIPTS = re.compile("[⁰¹²³⁴⁵⁶⁷⁸⁹⁽⁾]")


def fold(text: str) -> str:
    """Lower case without accents or footnote marks, so that spellings of a word compare equal."""
    if text.isascii():
        return text.lower()
    letters = unicodedata.normalize("NFKD", SUPERSCRIPTS.sub("", text).casefold())
    bare = "".join(letter for letter in letters if not unicodedata.combining(letter))
    return unicodedata.normalize("NFC", bare).replace("ı", "i")


def _words(text: str) -> frozenset[str]:
    return frozenset(fold(text).split())


# English, German, French, Spanish, Italian, Portuguese, Dutch, Nordic, Catalan, Romanian, Polish,
# Czech, Hungarian, Finnish, Turkish, Greek and Russian.
_MONTH_NAMES = (
    "january januar jänner janvier enero gennaio janeiro januari gener ianuarie styczeń stycznia "
    "leden ledna tammikuuta ocak ιανουάριος январь января",
    "february februar feber février febrero febbraio fevereiro februari febrer februarie luty "
    "lutego února helmikuuta şubat φεβρουάριος февраль февраля",
    "march märz maerz mrz mars marzo março maart mrt marts martie marzec marca březen března "
    "március maaliskuuta mart μάρτιος март марта",
    "april avril abril aprile aprilie kwiecień kwietnia duben dubna április huhtikuuta nisan "
    "απρίλιος апрель апреля",
    "may mai mayo maggio maio mei maj maig maja květen května május toukokuuta mayıs μάιος май мая",
    "june juni juin junio giugno junho juny iunie czerwiec czerwca červen června június kesäkuuta "
    "haziran ιούνιος июнь июня",
    "july juli juillet julio luglio julho juliol iulie lipiec lipca červenec července július "
    "heinäkuuta temmuz ιούλιος июль июля",
    "august août agosto augustus augusti agost sierpień sierpnia srpen srpna augusztus "
    "elokuuta ağustos αύγουστος август августа",
    "september septembre septiembre setiembre settembre setembro setembre septembrie wrzesień "
    "września září szeptember syyskuuta eylül σεπτέμβριος сентябрь сентября",
    "october oktober octobre octubre ottobre outubro octombrie październik października říjen "
    "října lokakuuta ekim οκτώβριος октябрь октября",
    "november novembre noviembre novembro noiembrie listopad listopada listopadu marraskuuta "
    "kasım νοέμβριος ноябрь ноября",
    "december dezember décembre diciembre dicembre dezembro desember desembre decembrie grudzień "
    "grudnia prosinec prosince joulukuuta aralık δεκέμβριος декабрь декабря",
)


def _month_spellings() -> dict[str, int]:
    """Each name, and each abbreviation of three letters or more that fits one month only."""
    names = {name: month for month, text in enumerate(_MONTH_NAMES, 1) for name in _words(text)}
    fits = defaultdict(set)
    for name, month in names.items():
        for length in range(3, len(name)):
            fits[name[:length]].add(month)
    unique = {prefix: min(months) for prefix, months in fits.items() if len(months) == 1}
    return unique | {"mar": 3} | names


MONTHS = _month_spellings()

_WEEKDAY_NAMES = _words(
    "monday tuesday wednesday thursday friday saturday sunday montag dienstag mittwoch donnerstag "
    "freitag samstag sonntag lundi mardi mercredi jeudi vendredi samedi dimanche lunes martes "
    "miércoles jueves viernes sábado domingo lunedì martedì mercoledì giovedì venerdì sabato "
    "domenica segunda terça quarta quinta sexta maandag dinsdag woensdag donderdag vrijdag "
    "zaterdag zondag"
)
WEEKDAYS = {name[:length] for name in _WEEKDAY_NAMES for length in (2, 3, 4, 5, len(name))}

UTC_HOURS = {
    **{"z": 0, "utc": 0, "gmt": 0, "wet": 0, "west": 1, "bst": 1, "cet": 1, "cest": 2},
    **{"eet": 2, "eest": 3, "est": -5, "edt": -4, "cst": -6, "cdt": -5},
    **{"mst": -7, "mdt": -6, "pst": -8, "pdt": -7, "aest": 10, "aedt": 11},
}

_UNIT_WORDS = {
    "year": "a y fy cy yr jj year years annual annually yearly jahr jahre année an annuel año anno "
    "ano anyo jaar år rok vuosi év год 年",
    "half": "h s hj hy half halfyear sem semester semestre halbjahr halfjaar",
    "quarter": "q t k qu qtr quarter quarters quart quartal quartale vj vierteljahr trim trimestre "
    "trimester kwartaal kvartal kv kwartał квартал",
    "month": "m mm mo mon mth month months monat monate mois mes mese maand månad måned miesiąc "
    "kuukausi yyyymm месяц 月 월",
    "week": "w wk week woche kalenderwoche semaine semana settimana uke uge vecka",
    "day": "d day tag jour día giorno dag",
    "hour": "hour hr stunde heure hora ora uur",
    "minute": "minute minuto minuut",
}
UNITS = {word: unit for unit, text in _UNIT_WORDS.items() for word in _words(text)}

_DATE_WORDS = _words(
    "date dates ds dt time period periods timestamp datetime datum zeit zeitraum berichtszeitraum "
    "période perioden periodo fecha data tempo tid dato sasdate yyyymmdd yearmonth yearmon дата"
)
_DATE_QUALIFIERS = _words("of ref reference obs observation calendar name number no num code id")
VALUE_NAMES = _words(
    "y value values val obsvalue observation observationvalue datavalue wert valeur valor valore "
    "waarde värde verdi osservazione"
)
# In order of preference.
ID_NAMES = (
    *("uniqueid", "seriesid", "serieskey", "series", "seriesname", "seriescode", "itemid"),
    *("id", "key", "idbank", "variable", "ticker", "symbol", "name"),
)
DAY_OF_YEAR_NAMES = _words(f"{_UNIT_WORDS['day']} doy dayofyear yday julianday jday")
COUNTER_NAMES = _words("index idx rownames row rowid id n no nr unnamed0") | {""}
_ANNOTATION = re.compile(
    r".*flags?(codes?)?|.*(obs|observation|conf|confidentiality)(status|conf|flag).*|status"
    r"|footnotes?(codes?)?|notes?|comments?|remarks?|codes|decimals|unitmult|qualite|valueq"
)
_FISCAL = re.compile(
    r"(fiscal|financial)(year|yr|half|quarter|qtr|month|period|week)|^fy(\d+|year)?$"
    r"|geschaftsjahr|wirtschaftsjahr|boekjaar|^exercice$|anofiscal"
)
_SUMMARY = re.compile(
    r"\b(total\w*|subtotal|sums?|summe|gesamt\w*|insgesamt|totaal|average|avg|ave|mean|annual\w*"
    r"|\w*durchschnitt|moyenne|media|promedio|gemiddelde|ytd|year|jahr|anno|annee|anual)\b"
)


def squeeze(name: str) -> str:
    """A column name without case, spaces or punctuation."""
    return re.sub(r"[\W_]+", "", fold(name))


def time_role(name: str) -> str | None:
    """``"date"`` or a unit such as ``"month"`` if a column of this name holds time."""
    words = [word for word in re.findall(r"[^\W_]+", fold(name)) if word not in _DATE_QUALIFIERS]
    if not 0 < len(words) <= 3:
        return None
    # Single letters are the names of variables more often than of units.
    roles = {UNITS.get(word) if len(word) > 1 or not word.isascii() else None for word in words}
    if len(words) == 1 and None not in roles:
        return roles.pop()
    if words[0] == "hour" and words[1:] in (["ending"], ["beginning"], ["day"]):
        return "hour"
    if None not in roles or all(word in _DATE_WORDS or word in UNITS for word in words):
        return "date" if any(len(word) > 2 for word in words) or words[0] in _DATE_WORDS else None
    return "date" if {"date", "datum", "fecha", "ending"}.intersection(words) else None


def is_annotation(name: str) -> bool:
    """Whether a column of this name describes single observations, as flags do."""
    return bool(_ANNOTATION.fullmatch(squeeze(name))) or name.endswith("__q")


def is_summary(label: str) -> bool:
    """Whether a row of this label holds totals or averages."""
    return bool(_SUMMARY.search(fold(label)))


def is_fiscal(label: str) -> bool:
    """Whether a header, or a cell such as "FY2020", speaks of a fiscal year or its periods."""
    return bool(_FISCAL.search(squeeze(label)))
