"""What comes in and goes out: the ERP's last round, the export, and the product table."""

from collections.abc import Iterator
from pathlib import Path
from urllib.parse import quote

from anyio import CapacityLimiter, to_thread
from fastapi import APIRouter, Request, Response
from starlette.exceptions import HTTPException

from agent.audit.open_jobs import Format, exported, open_jobs
from agent.erp.rounds import last_round
from agent.runtime import table_upload
from agent.runtime.forecasts import ForecastCache
from agent.runtime.reloading import Reloaded
from agent.runtime.service import Agent
from agent.runtime.what_if import Book
from agent.web.orders import product_changes
from agent.web.orders.asking import Answered, check_planner
from agent.web.orders.effect import Effect
from agent.web.orders.finding import Text
from agent.web.orders.product_changes import ProductChanges
from agent.web.orders.tracking import Shop
from agent.web.refusals import read_body
from agent.web.rendering import page, piece
from agent.wording import listed
from config import Settings, SettingsError
from config.tables.listing import LARGEST_LIST

_TOO_LARGE = (
    f"The file is over {LARGEST_LIST // 10**6} MB. Keep only the parts that you make in it."
)
_MOST_LISTED = 200  # changed products


def routes(agent: Agent, cache: ForecastCache) -> APIRouter:
    # Threads of their own, one each, so that slow work never takes those that serve the pages.
    router, exports, uploads = APIRouter(), CapacityLimiter(1), CapacityLimiter(1)

    @router.get("/data")
    def data(request: Request) -> Response:
        settings, table, obstacle = agent.settings, None, None
        try:
            table = table_upload.table_of(settings)
            if request.state.caller.may("reload"):
                table_upload.check_writable(table)
        except SettingsError as error:
            obstacle = str(error)
        return page(
            request,
            "data.html",
            shop=Shop(settings, {}, cache.now()),
            round=last_round(agent.database) if settings.erp else None,
            table=table,
            obstacle=obstacle,
            largest=LARGEST_LIST,
            too_large=_TOO_LARGE,
        )

    @router.post("/live/sync")
    def sync_now(request: Request) -> Answered:
        check_planner(request)
        if agent.settings.erp is None:
            raise HTTPException(
                422, "The settings have no [erp], so there is nothing to sync with."
            )
        agent.sync_now()
        return {}

    @router.get("/data/export")
    async def export(format: Format = "csv", steps: bool = False) -> Response:
        """As `duetime export` writes it, from a fresh forecast."""

        def content() -> bytes:
            book = cache.book(agent.settings)
            jobs = open_jobs(book.database, book.settings, book.now, book.executor)
            return exported(jobs, format, book.settings, steps=steps)

        file = await to_thread.run_sync(content, limiter=exports)
        return _download(file, f"duetime-open-{'steps' if steps else 'jobs'}.{format}")

    @router.get("/data/products")
    def present_table(request: Request) -> Response:
        check_planner(request)
        try:
            raw = table_upload.content_of(table := table_upload.table_of(agent.settings))
        except SettingsError as error:
            raise HTTPException(404, str(error)) from None
        return _download(raw, table.stem + table_upload.suffix_of(table, raw))

    @router.post("/live/products")
    async def products(request: Request, replaces: Text = "") -> Answered:
        """Takes the file. It is only previewed, unless `replaces` has a preview's `version`."""
        check_planner(request)
        if int(request.headers.get("content-length", 0)) > LARGEST_LIST:
            raise HTTPException(413, _TOO_LARGE)
        raw = await read_body(request, LARGEST_LIST)
        try:
            return await to_thread.run_sync(
                _take_table, agent, cache, raw, replaces, limiter=uploads
            )
        except SettingsError as error:
            raise HTTPException(422, str(error).removeprefix("product_table: ")) from None

    return router


def _download(content: bytes, name: str) -> Response:
    headers = {"Content-Disposition": f"attachment; filename*=utf-8''{quote(name)}"}
    return Response(content, headers=headers, media_type="application/octet-stream")


def _take_table(agent: Agent, cache: ForecastCache, raw: bytes, replaces: str) -> Answered:
    old, table = agent.settings, table_upload.table_of(agent.settings)
    if agent.file is None:
        raise SettingsError("This agent was not started from a settings file, so it cannot reload.")
    table_upload.check_writable(table)
    version = table_upload.version_of(table)
    new, notes = table_upload.read_with(agent.file, table, raw)
    _check_nothing_else_is_edited(old, new, agent.file)
    if replaces:
        table_upload.replace_table(table, raw, replaces, agent.reload)
        return {}
    book = cache.book(old)
    [comparison] = book.compare([book.under(new)])
    changes = product_changes.between(old.products, new.products)
    warnings = [*_warnings(book, changes, table, raw), *notes]
    found = {"changes": changes, "effect": Effect.of(book, comparison), "warnings": warnings}
    return {"html": piece("products.html", **found, most=_MOST_LISTED), "version": version}


def _warnings(book: Book, changes: ProductChanges, table: Path, raw: bytes) -> Iterator[str]:
    in_use = {job.product for machine in book.machines.values() for job in machine.unfinished}
    if gone := [name for name in changes.removed if name in in_use]:
        yield f"Open jobs of {listed(gone)} would go on, but could not be given a new date."
    if rerouted := [name for name in changes.rerouted if name in in_use]:
        yield f"Open jobs of {listed(rerouted)} would keep the steps that they have."
    if (suffix := table_upload.suffix_of(table, raw)) != table.suffix:
        yield (
            f"Yours is a {suffix} file, and would be saved under the name {table.name}. The agent "
            "can read that. To edit it, download it from this page."
        )
    if book.database.shared:
        yield "Only this agent would read it. Any other needs the same table, and a reload."


def _check_nothing_else_is_edited(old: Settings, new: Settings, file: Path) -> None:
    """A reload would apply those edits too, and the preview would not have shown them."""
    found = Reloaded.between(old, new.model_copy(update={"products": old.products}))
    if edited := [*found.added, *found.changed, *found.removed]:
        raise SettingsError(
            f"{file.name} has been edited since the agent read it ({listed(edited, 5)}). Press "
            '"Read the settings again" to apply that first, and then choose your file again.'
        )
