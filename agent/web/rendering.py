"""From a template to a page. Every value is escaped."""

from pathlib import Path

from jinja2 import Environment, FileSystemLoader, StrictUndefined
from starlette.requests import Request
from starlette.responses import HTMLResponse

from agent.wording import count, early_or_late, listed, money, percent, roughly, span

_TEMPLATES = Environment(
    loader=FileSystemLoader(Path(__file__).with_name("templates")),
    autoescape=True,
    undefined=StrictUndefined,
    trim_blocks=True,
    lstrip_blocks=True,
    auto_reload=False,
)
_TEMPLATES.filters |= {
    "span": span,
    "money": money,
    "counted": count,
    "early_or_late": early_or_late,
    "listed": listed,
    "percent": percent,
    "roughly": roughly,
}


def page(request: Request, template: str, status: int = 200, /, **values: object) -> HTMLResponse:
    return HTMLResponse(piece(template, visitor=request.state.caller, **values), status)


def piece(template: str, /, **values: object) -> str:
    return _TEMPLATES.get_template(template).render(**values)
