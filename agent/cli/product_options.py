"""The flags that choose a product from the settings file, change it, or stand in for the file."""

import re
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

from agent.cli.common import DEFAULT_CONFIG, CommandError, options_under

if TYPE_CHECKING:
    from config import Product

_SHAPES = ("gamma", "lognormal", "weibull", "normal", "exponential", "constant")
_COSTS = ("holding_cost", "tardiness_cost", "acceptable", "linear", "quadratic", "min_on_time")
# A key of the settings, as an error message names it: at the start of a line, or as a remedy.
_KEY = re.compile(r"^(?:\w+\.)?(\w+)(?=:)|\b(\w+) = (?=[\d.\"])", re.MULTILINE)

_option = options_under("The product")
ProductOption = Annotated[
    str | None, _option("--product", "NAME", "A product in the settings; flags below override it.")
]
DistributionOption = Annotated[
    str | None, _option("--distribution", "NAME", f"{', '.join(_SHAPES)}. Default: gamma.")
]
MeanOption = Annotated[
    str | None, _option("--mean", "DURATION", "The average time of a job, such as 10min.")
]
SdOption = Annotated[str | None, _option("--sd", "DURATION", "Its standard deviation.")]
HoldingCostOption = Annotated[
    float | None, _option("--holding-cost", "COST", "The cost of a job finished an hour early.")
]
TardinessCostOption = Annotated[
    float | None, _option("--tardiness-cost", "COST", "The cost of a job finished an hour late.")
]
AcceptableOption = Annotated[
    str | None, _option("--acceptable", "DURATION", "The longest quote that costs nothing.")
]
LinearOption = Annotated[
    float | None,
    _option("--linear", "COST", "Each hour quoted beyond that. Default: holding / 10."),
]
QuadraticOption = Annotated[
    float | None, _option("--quadratic", "COST", "The cost of those hours squared.")
]
MinOnTimeOption = Annotated[
    float | None, _option("--min-on-time", "SHARE", "The least chance of being on time, as 0.95.")
]


def chosen_product(
    config: Path,
    product: str | None,
    *,
    distribution: str | None = None,
    mean: str | None = None,
    sd: str | None = None,
    holding_cost: float | None = None,
    tardiness_cost: float | None = None,
    acceptable: str | None = None,
    linear: float | None = None,
    quadratic: float | None = None,
    min_on_time: float | None = None,
    routes: bool = False,
) -> "Product":
    """The settings file's product with any flags laid over it, or the one that flags describe.

    `--mean` without `--product`, or without a settings file, means flags alone. A step of a route
    may be named as "product/step"; a route of several steps is refused unless `routes` are wanted.
    """
    from pydantic import ValidationError

    from config import Product
    from config.errors import explained

    no_file = config == DEFAULT_CONFIG and not config.exists()
    if no_file and mean is None:
        raise CommandError(
            f"--mean: is missing, and there is no {config}; describe the product, as in --mean "
            "10min --sd 3min --holding-cost 1 --tardiness-cost 5, or run `duetime init`"
        )
    flags_alone = mean is not None and (no_file or not product)
    name, base = ("", None) if flags_alone else _configured(config, product)
    costs = _given(
        holding_cost=holding_cost,
        tardiness_cost=tardiness_cost,
        acceptable=acceptable,
        min_on_time=min_on_time,
    )
    slopes = _given(linear=linear, quadratic=quadratic)
    times = _given(distribution=distribution, mean=mean, sd=sd)
    if base and base.route and (times or not routes):
        base = only_step(name, base)
    if base and not (costs or slopes or times):
        return base
    table = {key: getattr(base, key) for key in base.model_fields_set} if base else {}
    table |= costs
    if slopes:
        table["quote_cost"] = dict(table.get("quote_cost", {})) | slopes
    if times:
        table["processing"] = _processing(base, times)
    try:
        return Product.model_validate(table)
    except ValidationError as error:
        message = _KEY.sub(_as_flag, str(explained(error, {})))
        raise CommandError(message.replace('"constant" with a value', "constant")) from None


def only_step(name: str, product: "Product") -> "Product":
    from config import operation_key
    from config.errors import listed, shown

    if plain := product.as_one_step:
        return plain
    keys = listed(operation_key(name, step) for step in product.steps)
    raise CommandError(
        f"--product: {shown(name)} has a route, but this is for the time on one machine; "
        f"name one of its steps: {keys}"
    )


def _configured(config: Path, name: str | None) -> "tuple[str, Product]":
    from config import load_settings
    from config.errors import listed, shown, suggestion

    settings = load_settings(config)
    products = settings.products
    if name and name in settings.operations:
        return name, settings.operations[name]
    if not products:
        raise CommandError(f"--product: {config} has no products; add one, or give --mean")
    if name is None and len(products) > 1:
        raise CommandError(f"--product: is missing; choose from {listed(products)}")
    if name is not None and name not in products:
        raise CommandError(
            f"--product: {shown(name)} is not in {config}; {suggestion(name, products)}"
        )
    name = name or next(iter(products))
    return name, products[name]


def _processing(base: "Product | None", flags: dict[str, Any]) -> dict[str, Any]:
    """The flags as a `processing` table. What they leave open comes from the configured product."""
    from config.errors import shown, suggestion

    known: dict[str, Any] = {"distribution": "gamma"}
    if base and not {"mean", "sd", "distribution"} <= flags.keys():
        model = base.model
        # The file's own figures, where it has them: a normal's mean differs once cut off at zero.
        known |= {"mean": model.mean, "sd": model.sd} | model.to_dict()
        if model.distribution not in _SHAPES or ("sd" in flags and "sd" not in model.to_dict()):
            known["distribution"] = "gamma"
    known |= flags
    shape = known["distribution"].strip().lower()
    if shape not in _SHAPES:
        raise CommandError(
            f"--distribution: {shown(shape)} cannot be given by flags; {suggestion(shape, _SHAPES)}"
        )
    keys = {"constant": {"value": "mean"}, "exponential": {"mean": "mean"}}.get(shape)
    if keys and "sd" in flags:
        raise CommandError(f"--sd: {shape} takes only --mean; leave --sd out")
    keys = (keys or {"mean": "mean", "sd": "sd"}) | {"mean_error": "mean_error"}
    return {"distribution": shape} | {key: known[at] for key, at in keys.items() if at in known}


def _given(**flags: object) -> dict[str, Any]:
    return {name: value for name, value in flags.items() if value is not None}


def _as_flag(match: re.Match[str]) -> str:
    key = (match[1] or match[2]).replace("value", "mean")
    if key not in (*_COSTS, "distribution", "mean", "sd"):
        return match[0]
    return f"--{key.replace('_', '-')}{' ' if match[2] else ''}"
