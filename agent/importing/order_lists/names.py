"""The headings by which the columns of an order list are recognised, in several languages."""

from config.tables.headings import MACHINE, PRODUCT, Headings, labelled

_AMOUNT = (
    r"qty|quantity|pieces|pcs|units|\w*menge|stück(zahl)?|stk|anzahl|quantit[éeà]|qt[éeà]|cantidad"
    r"|cant|quantidade|qtde?|aantal|hoeveelheid|ilość|количество|кол во|数量"
)
_ORDERED = r"order(ed)?|job|lot|batch|commandée|pedida|ordinata|besteld|of|in"
_DONE = (
    "delivered|shipped|dispatched|despatched|produced|completed|finished|done|geliefert(e)?|livrée?"
    "|entregad[ao]|consegnat[ao]|geleverd"
)
_OPEN = "open|remaining|outstanding|pending|balance|offene?|rest"
_STEP = "step|op|oper|operation|stage|arbeitsgang|ag|vorgang|opération|étape|operación|fase"
_DATE = "date|day|by|at|on|time|date time"

HEADINGS = Headings(
    {
        "order": [
            labelled(
                r"((works?|shop|production|manufacturing|prod) ?)?orders?|batch|wo|mo"
                r"|(fertigungs|produktions|werk)?auftrags?|ordre( de fabrication)?|of"
                r"|orden( de \w+)?|ordine|commessa|ordem( de \w+)?|opdracht|zleceni[ea]"
                r"|заказа?|наряд|订单|工单|注文|受注|製番"
            ),
            labelled(
                r"(sales|customer|purchase) order|so|po|job( card)?|lot|los|charge|lote"
                r"|kundenauftrags?|bestell(ung)?|commande|pedido|encomenda|bestelling|zamówieni[ea]"
            ),
        ],
        "machine": [MACHINE],
        "product": [PRODUCT, labelled("material"), "description|bezeichnung|d[ée]signation"],
        "stock_quantity": [
            rf"(stock|base) ({_AMOUNT})|({_AMOUNT}) (base|(in|as per) (stock|base) (uom|unit))"
        ],
        "made": [
            rf"(({_AMOUNT}) )?made( so far)?|made ({_AMOUNT})|rückgemeldete? ?({_AMOUNT})?"
            rf"|(({_AMOUNT}) )?({_DONE}|made|good)( ({_AMOUNT}))? (at|in|on) (\w+ )?({_STEP})"
            rf"|({_STEP}) (({_AMOUNT}) )?({_DONE}|made|good)( ({_AMOUNT}))?"
        ],
        "step": [
            labelled(
                rf"(current|present|curr|cur|at|now at|next|open) ({_STEP})"
                rf"|(akt|aktueller|nächster) ({_STEP})"
                rf"|({_STEP}) (now|en cours|actuelle|actual|corrente)"
            ),
        ],
        "ready": [
            r"(mat(erials?|l)?|components?) (ready|avail\w*|due|eta|arriv(al|es)|expected)"
            rf"( ({_DATE}|from))?|(mat(erials?|l)?|ready) (date|at|on|from)|earliest start( date)?"
            r"|not before|material ?(termin|datum|verfügbar(keit| ab)?)|frühester start(termin)?"
            r"|date (de )?mati[eè]re|fecha (de )?material|data materiale"
        ],
        "open": [rf"({_AMOUNT}) ({_OPEN}|to (ship|deliver))|({_OPEN}) ?({_AMOUNT})|{_OPEN}"],
        "delivered": [rf"({_DONE})( ?({_AMOUNT}))?|({_AMOUNT}) ({_DONE})|gutmenge"],
        "quantity": [
            rf"(({_ORDERED}) )?({_AMOUNT})( ({_ORDERED}|{_AMOUNT}))*",
            rf"({_AMOUNT}) (due|required|to (make|produce|manufacture))",
        ],
        "factor": [
            r"((uom|unit) )?conversion( factor)?|pack size|umrechnungsfaktor"
            rf"|({_AMOUNT}) per (unit( of measure)?|uom|box|pack|case|carton)"
        ],
        "unit": [
            r"((order|sales) )?(uom|u m|unit( of measure( code)?)?)|(mengen)?einheit|me|unité"
        ],
        "line": [labelled("(order )?(line|pos(ition)?)|ligne|línea|riga")],
        "status": [
            r"((order|line|document) )?(status|state)|statut|estado|stato|(is )?(closed|cancell?ed)"
        ],
        "wanted": [
            rf"(({_DATE}|cust(omer)?|client) )?(want(ed)?|request(ed)?|required|req|need(ed)?)"
            rf"( delivery)?( ({_DATE}))?|(kunden)?wunsch ?(liefer)?(termin|datum)"
            r"|date (de livraison )?(souhaitée|demandée)|fecha (solicitada|deseada|requerida)"
            r"|data (richiesta|desejada|solicitada)|gewenste (lever)?datum|желаемая дата|希望納期",
            rf"(({_DATE}) )?(due|deadline)( ({_DATE}))?|(delivery|ship) ({_DATE})"
            r"|(liefer|end|fertigstellungs)? ?termin|liefer ?datum|fällig(keit| am)?"
            r"|délai|échéance|(date de )?livraison|(fecha |data |prazo )?(de )?entrega|plazo|prazo"
            r"|(data (di )?)?consegna|scadenza|lever(datum|ing)|termin (dostawy|realizacji)"
            r"|срок( \w+)?|дата (поставки|отгрузки)|交期|交货日?期|納期",
            "delivery",
        ],
        "customer": [
            labelled(
                "customer|cust|client|kunden?|auftraggeber|cliente|klant|klient|заказчик|клиент"
                "|客户|顧客|得意先"
            )
        ],
        "firm": [
            "(is )?(firm|fixed)( date)?|fix(termin)?|fest|ferme|firme|fiss[ao]|vast|твёрдый|确定",
            rf"(({_DATE}) )?promised?( (delivery|ship))?( ({_DATE}))?"
            rf"|confirmed( (delivery|ship))? ({_DATE})"
            r"|(bestätigter|zugesagter|ab) (liefer)?termin|date (confirmée|promise)",
        ],
        "rush": [
            r"(is )?(rush|urgent|expedite)( order)?|eil(ig|auftrag)?|dringend|urgente|spoed"
            "|piln[ey]|срочн(о|ый)|加急|至急"  # noqa: RUF001
        ],
    },
    required=["order"],
    option="--{} {}",
    several=("delivered", "status"),
    by_content=("product",),
)

PIECES = "pc pcs piece pieces ea each x stk stück st pce pces pz pza pzas ud uds un szt шт 个 件 個"
