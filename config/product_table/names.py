"""What the columns of a table of products are called. Each key's own name fits too."""

from config.tables.headings import MACHINE, PRODUCT, Headings, labelled

_UNIT = "( (in )?(ms|s|secs?|seconds|sek|min|mins|minutes|minuten|h|hrs?|hours|std|stunden))?"
_EACH = "( (per|a|je|pro|par|por) (piece|part|pc|unit|stück|pièce|pieza))?"
_HOURLY = r"( (per|an?) \w+)?"

OUTSIDE = (
    "(is )?(outside|external|outsourced|sub ?con(tract(ed|or)?)?|osp)"
    "( (step|operation|process(ing)?|service|vendor))?"
    "|extern[aeo]?|fremd(fertigung|vergabe|leistung|bearbeitung)?|sous trait(ance|é)"
    "|subcontratad[ao]"
)
STEP = labelled(
    "(route |routing |process )?(step|operation|op)|activity|task|arbeitsgang|vorgang|schritt"
    "|op[ée]ration|[ée]tape|operaci[oó]n|operazione|fase|operação|bewerking|operacja|операция|工序"
)

HEADINGS = Headings(
    {
        "name": [PRODUCT, labelled("material"), "name|nom|nombre|nome|naam|nazwa"],
        "step_no": [
            "(step|op|operation|vorgangs?|arbeitsgang) ?(no|nr|number|nummer|seq(uence)?)"
            "|seq(uence)?( no)?|afo|avo|ag( nr)?"
        ],
        "step": [STEP],
        "outside": [OUTSIDE],
        "outside_time": [
            f"({OUTSIDE}|supplier|vendor) ?(lead )?(time|days|hours|zeit|dauer|tage){_UNIT}"
        ],
        "waiting_cost": [f"wait(ing)? costs?{_HOURLY}"],
        "transfer": ["transfer( (lot|batch|qty|quantity)( size)?)?|send ahead( qty| quantity)?"],
        "wait_after": [f"wait after{_UNIT}"],
        "components": ["components"],
        "setup": [
            "(set ?up( time)?|change ?over( time)?|rüst(zeit|en)|tr|(temps de )?réglage"
            "|(tiempo de )?preparación|(tempo di )?attrezzaggio|(tempo de )?preparação|omsteltijd"
            f"|insteltijd|(czas )?przezbrojeni[ae]|(время )?наладк[аи]|准备时间|段取り?時間){_UNIT}"
        ],
        "sd": [
            "((cycle|time|processing) )?(sd|spread|st(d|andard)? ?dev(iation)?|sigma|streuung"
            f"|standardabweichung|écart type|desviación|deviazione|desvio|spreiding){_UNIT}"
        ],
        "lot_spread": ["lot spread"],
        "per_lot": [f"(time )?per lot{_UNIT}"],
        "processing": [
            "(processing|(cycle|process(ing)?|run|machining|piece|unit) ?time|cycle|takt(zeit)?|te"
            "|(zyklus|bearbeitungs|stück)zeit|temps (de cycle|unitaire)|tiempo (de ciclo|unitario)"
            "|tempo (di |de )?ciclo|(cyclus|stuk)tijd|czas (cyklu|jednostkowy)|штучное время"
            f"|单件工时|节拍){_EACH}{_UNIT}",
            "(time|mean|minutes|seconds|hours|min|duration|zeit|dauer|temps|durée|tiempo|duración"
            f"|tempo|durata|tijd|czas|время|工时){_EACH}{_UNIT}",
        ],
        "distribution": ["distribution"],
        "family": [
            labelled(
                r"((product|part|set ?up) )?family|\w*familie|famille|fam[ií]lia|famiglia|rodzina"
                "|семейство"
            )
        ],
        "machines": [MACHINE],
        "holding_cost": [f"(holding( costs?)?|lagerkosten){_HOURLY}"],
        "tardiness_cost": [f"((tardiness|late(ness)?)( costs?)?|verspätungskosten){_HOURLY}"],
        "min_on_time": ["(min )?on time|service level"],
        "acceptable": [f"acceptable{_UNIT}"],
        "scrap": [r"scrap( rate)?|ausschuss\w*|rebuts?|merma|scart[oi]|refugo|uitval|braki|брак"],
    },
    required=["name"],
    option="column.{} = {}",
)
