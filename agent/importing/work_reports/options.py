"""The columns of a file of work reports: their usual headings, and the options that name them."""

from agent.importing.order_lists import names as of_orders
from config.history.names import AMOUNT
from config.history_options import HistoryOptions
from config.product_table import names as of_products
from config.tables.headings import MACHINE, PRODUCT, Headings, labelled

_MADE = "good|completed?|produced|made|done|finished|ok|reported|confirmed|actual|bonnes?|buenas?"

_OPERATOR = (
    "operator|worker|employee|person|machinist|mitarbeiter|werker|bediener|personal"
    "|op[ée]rateur|operario|operador|operatore|medewerker"
)

HEADINGS = Headings(
    {
        "job": [*of_orders.HEADINGS.patterns["order"], labelled("case")],
        "machine": [MACHINE],
        "part": [PRODUCT, labelled("material"), rf"({PRODUCT}) desc\w*"],
        "step": [of_products.STEP],
        "ordered": [
            rf"((works? )?order(ed)?|lot|batch|job|planned) ({AMOUNT}|size)|({AMOUNT}) ordered"
            "|(auftrags|soll)menge|losgröße"
        ],
        "quantity": [
            rf"({_MADE}) ({AMOUNT}|parts)|({AMOUNT}|parts) ({_MADE})|gutmenge|yield|good",
            AMOUNT,
        ],
        "operator": [labelled(_OPERATOR)],
        "setup": [f"(actual |ist )?(?:{of_products.HEADINGS.patterns['setup'][0]})"],
    },
    required=["job", "machine"],
    option="--{} {}",
)


class ReportOptions(HistoryOptions):
    """`job` is the column of orders. `setup` is a column of times, or "COLUMN=VALUE" for rows."""

    part: str | None = None
    machine: str | None = None
    step: str | None = None
    ordered: str | None = None
    operator: str | None = None
    setup: str | None = None

    @property
    def named(self) -> dict[str, str]:
        """The columns that were named, by role."""
        given = {role: getattr(self, role) for role in HEADINGS.patterns}
        given["setup"] = self.setup and self.setup.partition("=")[0]
        return {role: name for role, name in given.items() if name is not None}

    @property
    def columns(self) -> list[str]:
        return [*super().columns, *self.named.values()]
