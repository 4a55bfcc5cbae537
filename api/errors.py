"""Error responses, which all have one shape: `{"detail": why, "where": path}`."""

import json

from fastapi import FastAPI, Request, Response
from fastapi.exceptions import RequestValidationError

from controller.queue.errors import ConflictError, NotFoundError
from daq.errors import InputError, Where
from hydro.arrays import AnalysisError
from store.database import StoreError

_STATUS: dict[type[Exception], int] = {
    NotFoundError: 404,
    ConflictError: 409,
    AnalysisError: 422,
    StoreError: 503,
    OSError: 507,
}


def error_response(status: int, detail: str, where: Where = (), headers: dict[str, str] | None = None) -> Response:
    """Return an error as JSON that is plain ASCII, whatever it has to quote."""
    return Response(json.dumps({"detail": detail, "where": list(where)}), status, headers, "application/json")


def add_error_handlers(app: FastAPI) -> None:
    """Have the application answer flumelab's exceptions with their status codes."""

    async def known(request: Request, error: Exception) -> Response:
        return error_response(next(code for kind, code in _STATUS.items() if isinstance(error, kind)), str(error))

    for kind in _STATUS:
        app.add_exception_handler(kind, known)

    @app.exception_handler(InputError)
    async def bad_input(request: Request, error: InputError) -> Response:
        return error_response(422, str(error) if error.source else error.message, error.where)

    @app.exception_handler(RequestValidationError)
    async def bad_request(request: Request, error: RequestValidationError) -> Response:
        first = error.errors()[0]
        part, *path = first["loc"]
        if first["type"] == "json_invalid":
            return error_response(422, f"the body is not valid JSON: {first['ctx']['error']}.")
        hint = " Send JSON, with Content-Type: application/json." if isinstance(first["input"], bytes) else ""
        return error_response(422, f"{'.'.join(map(str, path)) or part}: {first['msg']}.{hint}", tuple(path))
