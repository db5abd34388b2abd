"""The HTTP routes."""

import asyncio
import time
from collections.abc import Callable
from functools import partial
from typing import Any, TypeVar

import numpy as np
from fastapi import APIRouter, Depends, FastAPI, HTTPException, Request, Response
from fastapi.exceptions import RequestValidationError
from fastapi.responses import HTMLResponse, JSONResponse, StreamingResponse
from fastapi.security import HTTPBearer
from pydantic import ValidationError
from starlette.concurrency import run_in_threadpool
from starlette.requests import ClientDisconnect
from starlette.types import ASGIApp, Receive, Scope, Send

from wattroute.errors import InputError
from wattroute.formats.readings.messages import moment_in, parse_message
from wattroute.live import pages, schemas
from wattroute.live.access import Access
from wattroute.live.dispatcher import Dispatcher
from wattroute.live.intake import Intake
from wattroute.live.outlook import Outlook, order_document
from wattroute.live.reports import Report
from wattroute.live.schemas import MAX_BATCH, MAX_BODY_BYTES, request_of
from wattroute.live.store import StoreError, history_csv
from wattroute.model.arrays import Point
from wattroute.model.scenario import Scenario
from wattroute.sources import VERSION

LONGEST_HOLD = 3.0  # s for which a request for an order waits for a plan
_GLANCE = 0.005  # s
_PAGE_HEADERS = {"Cache-Control": "no-store", "X-Frame-Options": "DENY", "Referrer-Policy": "no-referrer"}
_PROBLEMS: dict[int | str, dict[str, Any]] = {
    status: {"model": schemas.Problem, "description": meaning}
    for status, meaning in {
        401: "The token is missing or wrong.",
        404: "There is no such vehicle.",
        413: f"The body has more than {MAX_BODY_BYTES:,} bytes, or more than {MAX_BATCH:,} readings.",
        422: "The body cannot be used.",
        507: "The store has failed, and nothing was kept. Send it again later.",
    }.items()
}

Body = TypeVar("Body", bound=schemas.Body)


def application(intake: Intake, access: Access) -> FastAPI:
    app = FastAPI(title="wattroute", version=VERSION, docs_url=None, redoc_url=None)
    app.add_middleware(_Gate, access=access)
    for kind, status in (
        (InputError, 422),
        (StoreError, 507),
        (RequestValidationError, 422),
        (ClientDisconnect, 400),
    ):
        app.add_exception_handler(kind, partial(_refusal, status))

    @app.get("/healthz")
    async def health() -> dict[str, str]:
        return {"status": "ok"}

    app.include_router(
        _api(intake), dependencies=[Depends(HTTPBearer(auto_error=False))], responses=_PROBLEMS
    )
    app.include_router(_pages(intake, access), include_in_schema=False)
    return app


def _api(intake: Intake) -> APIRouter:
    router, dispatcher = APIRouter(prefix="/api"), intake.dispatcher
    batch = {"type": "array", "maxItems": MAX_BATCH, "items": schemas.ReadingBody.model_json_schema()}

    @router.post("/readings", response_model=schemas.Receipt, openapi_extra=request_of(batch))
    async def post_readings(request: Request) -> Response:
        """Store a batch of readings. Those that are rejected do not hold up the rest."""
        records = await _json_in(request)
        if not isinstance(records, list):
            raise InputError("the body is not a list of readings")
        if len(records) > MAX_BATCH:
            raise HTTPException(413, f"the batch has more than {MAX_BATCH:,} readings. Split it")
        return await _answer(lambda: intake.take(records))

    @router.get("/readings.csv", response_class=Response, responses={200: {"content": {"text/csv": {}}}})
    def export_readings() -> Response:
        """Every stored reading, in a file that `[readings]` takes."""
        return StreamingResponse(history_csv(dispatcher.store.folder), media_type="text/csv")

    @router.get("/sensors", response_model=schemas.Sensors)
    def sensors() -> Response:
        """What is believed of each sensor now."""
        dispatcher.review(dispatcher.network.settle())
        return JSONResponse(Outlook.of(dispatcher).sensors())

    @router.get("/vehicles", response_model=schemas.Fleet)
    def vehicles() -> Response:
        """Each vehicle, its order and its next stops."""
        return JSONResponse(Outlook.of(dispatcher).fleet())

    report_schema = request_of(schemas.ReportBody.model_json_schema())

    @router.post("/vehicles/{index}/next", response_model=schemas.Order, openapi_extra=report_schema)
    async def next_order(index: int, request: Request) -> Response:
        """Report, and get an order. Without `done` it is the same as before, unless that was called off."""
        _check_vehicle(dispatcher, index)
        report = _report(await _body_as(schemas.ReportBody, request), dispatcher.scenario)
        patient_until = time.monotonic() + LONGEST_HOLD

        def order(report: Report | None) -> dict[str, Any] | None:
            if report:
                dispatcher.hear(index, report)
            given = dispatcher.order_for(index, is_patient=time.monotonic() < patient_until)
            return given and order_document(dispatcher.scenario, index, given)

        document = await run_in_threadpool(order, report)
        while document is None:  # No thread waits, so the intake never runs short of them.
            attempts = dispatcher.attempts
            await asyncio.sleep(_GLANCE)
            while (
                dispatcher.is_planning
                and dispatcher.attempts == attempts
                and time.monotonic() < patient_until
            ):
                await asyncio.sleep(_GLANCE)
            document = await run_in_threadpool(order, None)
        return JSONResponse(document)

    service_schema = request_of(schemas.ServiceBody.model_json_schema())

    @router.post("/vehicles/{index}/service", openapi_extra=service_schema)
    async def set_service(index: int, request: Request) -> schemas.ServiceBody:
        """Take a vehicle out of service, which hands its work on, or put it back."""
        _check_vehicle(dispatcher, index)
        body = await _body_as(schemas.ServiceBody, request)
        await run_in_threadpool(dispatcher.set_service, index, is_in_service=body.in_service)
        return body

    return router


def _pages(intake: Intake, access: Access) -> APIRouter:
    router, dispatcher = APIRouter(), intake.dispatcher
    site = pages.Site(dispatcher.stage)

    @router.get("/")
    def overview() -> Response:
        return _page(site.overview(Outlook.of(dispatcher), intake.problems()))

    @router.get("/vehicles/{index}")
    def round_of(index: int) -> Response:
        _check_vehicle(dispatcher, index)
        return _page(site.round_of(Outlook.of(dispatcher), index))

    @router.post("/login")
    async def log_in(request: Request) -> Response:
        response = Response(status_code=204 if "authorization" in request.headers else 401)
        if response.status_code == 204:  # A login must not renew itself.
            access.log_in(request, response)
        return response

    return router


class _Gate:
    """Turns a stranger away before any of the body is read."""

    def __init__(self, app: ASGIApp, access: Access) -> None:
        self._app, self._access = app, access

    async def __call__(self, scope: Scope, receive: Receive, send: Send) -> None:
        if scope["type"] != "http" or scope["path"] == "/healthz" or self._access.admits(Request(scope)):
            return await self._app(scope, receive, send)
        is_page = scope["method"] == "GET" and (
            scope["path"] == "/" or scope["path"].startswith("/vehicles/")
        )
        problem = {"detail": "send the header Authorization: Bearer TOKEN, with the server's token"}
        response = _page(pages.login(), 401) if is_page else JSONResponse(problem, 401)
        response.headers["WWW-Authenticate"] = "Bearer"
        await response(scope, receive, send)


def _page(html: str, status: int = 200) -> Response:
    return HTMLResponse(html.encode(errors="backslashreplace"), status, _PAGE_HEADERS)


async def _answer(work: Callable[[], object]) -> Response:
    return await run_in_threadpool(lambda: JSONResponse(work()))


async def _refusal(status: int, _: Request, error: Exception) -> Response:
    detail = _first_fault(error) if isinstance(error, RequestValidationError) else str(error)
    return JSONResponse({"detail": detail.encode(errors="backslashreplace").decode()}, status)


def _first_fault(error: RequestValidationError | ValidationError) -> str:
    first = error.errors()[0]
    return f"{'.'.join(map(str, first['loc'])) or 'the body':.60}: {first['msg']}"


def _check_vehicle(dispatcher: Dispatcher, index: int) -> None:
    if not 0 <= index < len(dispatcher.vehicles):
        raise HTTPException(404, f"the vehicles are numbered from 0 to {len(dispatcher.vehicles) - 1}")


async def _json_in(request: Request) -> object:
    too_large = HTTPException(413, f"the body has more than {MAX_BODY_BYTES:,} bytes. Split it")
    if int(request.headers.get("content-length", 0)) > MAX_BODY_BYTES:
        raise too_large
    data = bytearray()
    async for piece in request.stream():
        data += piece
        if len(data) > MAX_BODY_BYTES:
            raise too_large
    return parse_message(bytes(data))


async def _body_as(model: type[Body], request: Request) -> Body:
    try:
        return model.model_validate(await _json_in(request))
    except ValidationError as error:
        raise InputError(_first_fault(error)) from None


def _report(body: schemas.ReportBody, scenario: Scenario) -> Report:
    return Report(
        None if body.time is None else moment_in(body.time).timestamp(),
        _point(body, scenario),
        body.battery_j,
        None if body.done is None else str(body.done),
        body.skipped,
    )


def _point(body: schemas.ReportBody, scenario: Scenario) -> Point | None:
    if body.x is not None and body.y is not None:
        return body.x, body.y
    if body.x is body.y is body.lat is body.lon is None:
        return None
    if body.lat is None or body.lon is None:
        raise InputError("give both x and y, or both lat and lon")
    if scenario.geography is None:
        raise InputError("the sensors have no latitude and longitude. Give x and y")
    x, y = scenario.geography.projection.to_plane(np.array([body.lat]), np.array([body.lon]))[0].tolist()
    if not np.isfinite([x, y]).all():
        raise InputError(f"{body.lat}, {body.lon} is too far from the sensors. Check lat and lon")
    return x, y
