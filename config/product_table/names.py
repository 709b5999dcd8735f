"""What the columns of a table of products are called. Each key's own name fits too."""

from config.tables.headings import MACHINE, PRODUCT, Headings, labelled

_TIME = "ms|s|secs?|seconds|sek|min|mins|minutes|minuten|h|hrs?|hours|std|stunden"
_UNIT = f"( (in )?({_TIME}))?"
_PIECES = "pieces?|parts?|pcs?|units?|stk|stück|pièces?|piezas?"
_PER = "( (per|a|je|pro|par|por|for))"
_EACH = rf"({_PER}? \d+( 000)?( ({_PIECES}))?|{_PER} ({_PIECES}|lot|batch))?"
_FOR = f"({_UNIT}{_EACH}{_UNIT}| ({_TIME}) ({_PIECES}))"
_HOURLY = r"( (per|an?) \w+)?"

OUTSIDE = (
    "(is )?(outside|external|outsourced|sub ?con(tract(ed|or)?)?|osp)"
    "( (step|operation|process(ing)?|service|vendor))?"
    "|extern[aeo]?|fremd(fertigung|vergabe|leistung|bearbeitung)?|sous trait(ance|é)"
    "|subcontratad[ao]"
)
SUBCONTRACTOR = labelled(
    "sub ?contractor|(outside|osp|subcontract) (vendor|supplier)|sous traitant"
)
STEP = labelled(
    "(route |routing |process )?(step|operation|op)|activity|task|arbeitsgang|vorgang|schritt"
    "|op[ée]ration|[ée]tape|operaci[oó]n|operazione|fase|operação|bewerking|operacja|операция|工序"
)

HEADINGS = Headings(
    {
        "name": [PRODUCT, labelled("material"), "name|nom|nombre|nome|naam|nazwa"],
        "step_no": [
            "(step|op|oper|operation|vorgangs?|arbeitsgang) ?(no|nr|num|number|nummer|seq(uence)?)"
            "|seq(uence)?( (no|nr|num|number|id))?|afo|avo|ag( nr)?"
        ],
        "step": [STEP],
        "outside": [OUTSIDE, SUBCONTRACTOR],
        "outside_time": [
            f"({OUTSIDE}|supplier|vendor) ?(lead )?(time|days|hours|zeit|dauer|tage){_UNIT}"
        ],
        "waiting_cost": [f"wait(ing)? costs?{_HOURLY}"],
        "transfer": ["transfer( (lot|batch|qty|quantity)( size)?)?|send ahead( qty| quantity)?"],
        "wait_after": [
            f"(wait after|(wait(ing)?|move|transport|transit)( time)?|(liege|transport)zeit){_UNIT}"
        ],
        "routing": [
            labelled(
                "((alt|alternate|alternative) )?(routing|route|arbeitsplan|gamme)"
                "( (alternative|version|variant|rev|revision))?|version|variante?"
            )
        ],
        "default": ["(is )?(default|primary|preferred|current)( (routing|route|version))?"],
        "active": ["(is )?(active|enabled|aktiv)"],
        "base_quantity": [
            "(bom|base|basis|routing|reference) (qty|quantity)|(basis|bezugs)menge"
            "|per( (qty|quantity))?"
        ],
        "per_cycle": [
            f"(({_PIECES}|qty) )?per (cycle|load|shot|stroke)|(batch|load) size|cavities"
            "|kavitäten|chargengröße"
        ],
        "fixed": [f"(is )?fixed( (time|duration))?{_UNIT}"],
        "components": ["components"],
        "setup": [
            "(set ?up( time)?|change ?over( time)?|rüst(zeit|en)|tr|(temps de )?réglage"
            "|(tiempo de )?preparación|(tempo di )?attrezzaggio|(tempo de )?preparação|omsteltijd"
            f"|insteltijd|(czas )?przezbrojeni[ae]|(время )?наладк[аи]|准备时间|段取り?時間){_FOR}"
        ],
        "sd": [
            "((cycle|time|processing) )?(sd|spread|st(d|andard)? ?dev(iation)?|sigma|streuung"
            f"|standardabweichung|écart type|desviación|deviazione|desvio|spreiding){_UNIT}"
        ],
        "lot_spread": ["lot spread"],
        "per_lot": [f"((time )?per lot|(tear ?down|clean ?up)( time)?|abrüstzeit){_UNIT}"],
        "processing": [
            "(processing|(cycle|process(ing)?|run|machining|piece|unit) ?time|cycle|takt(zeit)?|te"
            "|(zyklus|bearbeitungs|stück)zeit|temps (de cycle|unitaire)|tiempo (de ciclo|unitario)"
            "|tempo (di |de )?ciclo|(cyclus|stuk)tijd|czas (cyklu|jednostkowy)|штучное время"
            f"|单件工时|节拍){_FOR}"
            f"|(run|machining|processing) ({_TIME}){_EACH}",
            "(time|mean|minutes|seconds|hours|min|duration|zeit|dauer|temps|durée|tiempo|duración"
            f"|tempo|durata|tijd|czas|время|工时){_FOR}",
            f"(({_PIECES}|output|qty) ((per|an?|pro|je) )?({_TIME}|hour|minute|stunde))|pph|uph"
            "|(run|production) rate",
        ],
        "distribution": ["distribution"],
        "family": [
            labelled(
                r"((product|part|set ?up) )?family|\w*familie|famille|fam[ií]lia|famiglia|rodzina"
                "|семейство"
            )
        ],
        "machines": [MACHINE],
        "other_machines": [
            rf"(alt|alternate|alternative?|secondary|backup|other|ausweich) ?({MACHINE})( \d)?"
        ],
        "holding_cost": [f"(holding( costs?)?|lagerkosten){_HOURLY}"],
        "tardiness_cost": [f"((tardiness|late(ness)?)( costs?)?|verspätungskosten){_HOURLY}"],
        "min_on_time": ["(min )?on time|service level"],
        "acceptable": [f"acceptable{_UNIT}"],
        "scrap": [r"scrap( rate)?|ausschuss\w*|rebuts?|merma|scart[oi]|refugo|uitval|braki|брак"],
    },
    required=["name"],
    option="column.{} = {}",
    several=("wait_after", "per_lot", "routing", "default", "active", "other_machines"),
)
