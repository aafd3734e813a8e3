"""An operation is declared once, and is both served and described from that."""

import re
from collections.abc import Callable
from dataclasses import dataclass
from functools import cache, wraps
from inspect import getdoc
from typing import Any, TypeVar, get_type_hints

from flask import Response, abort, request
from pydantic import BaseModel
from pydantic.json_schema import JsonSchemaMode, models_json_schema

from dashboard.api.documents import Refusal
from dashboard.wiring import token_route
from engine.stored import checked
from engine.workspace.accounts.token_store import Right

ROOT = "/api/v1"
_SCHEMAS = "#/components/schemas/{model}"
_REFUSALS = {
    "400": "The request cannot be used, and nothing was kept. Sending it again will not help.",
    "401": "The token is missing, unknown, revoked or past its last day.",
    "403": "The token lacks the right, or may send readings and was given in the address.",
    "404": "There is no such zone, or the token does not reach it.",
    "413": "The body is too large.",
    "503": "The server's disk is full or busy. Send it again later.",
}

Handler = TypeVar("Handler", bound=Callable[..., BaseModel])


@dataclass(frozen=True)
class ApiOperation:
    name: str
    path: str
    about: str
    choice: type[BaseModel]  # of the query string
    body: type[BaseModel] | None
    answer: type[BaseModel]

    @property
    def media_type(self) -> str:
        return "application/geo+json" if self.path.endswith(".geojson") else "application/json"


_operations: list[ApiOperation] = []


def operation(path: str, right: Right, body: type[BaseModel] | None = None) -> Callable[[Handler], Handler]:
    """The view's `choice` is the query string, and its docstring is the description. With a `body`, it is a POST."""

    def declare(view: Handler) -> Handler:
        types = get_type_hints(view)
        declared = ApiOperation(view.__name__, path, getdoc(view) or "", types["choice"], body, types["return"])
        _operations.append(declared)

        @token_route(ROOT + path, right=right, methods=["POST" if body else "GET"])
        @wraps(view)
        def answer(**parts: str) -> Response:
            given = {name: value for name, value in request.args.items() if name != "token"}
            if unknown := given.keys() - declared.choice.model_fields.keys():
                abort(400, f"There is no parameter {min(unknown)!r}, only {', '.join(declared.choice.model_fields)}.")
            document = view(choice=checked(declared.choice, given), **parts)
            return Response(document.model_dump_json(), mimetype=declared.media_type)

        return view

    return declare


@cache
def openapi() -> dict[str, Any]:
    models: list[tuple[type[BaseModel], JsonSchemaMode]] = [(Refusal, "serialization")]
    models += [(one.answer, "serialization") for one in _operations]
    models += [(one.body, "validation") for one in _operations if one.body]
    references, definitions = models_json_schema(models, ref_template=_SCHEMAS)
    schemas = {model: schema for (model, _), schema in references.items()}
    return {
        "openapi": "3.1.0",
        "info": {"title": "Leakmap", "version": "1", "description": "Later releases may add fields and operations."},
        "servers": [{"url": ROOT}],
        "paths": {
            re.sub(r"<(\w+)>", r"{\1}", one.path): {"post" if one.body else "get": _described(one, schemas)}
            for one in _operations
        },
        "components": {
            "schemas": definitions["$defs"],
            "securitySchemes": {
                "bearer": {"type": "http", "scheme": "bearer", "description": "From `leakmap token add`."},
                "basic": {"type": "http", "scheme": "basic", "description": "Any name, and the token as password."},
                "address": {"type": "apiKey", "in": "query", "name": "token", "description": "If it may only read."},
            },
        },
    }


def _described(one: ApiOperation, schemas: dict[Any, Any]) -> dict[str, Any]:
    summary, _, more = one.about.partition("\n\n")
    in_path = [
        {"name": name, "in": "path", "required": True, "schema": {"type": "string"}}
        for name in re.findall(r"<(\w+)>", one.path)
    ]
    in_query = [
        {"name": name, "in": "query", "description": schema.pop("description", ""), "schema": schema}
        for name, schema in one.choice.model_json_schema()["properties"].items()
    ]
    refusal = {"application/json": {"schema": schemas[Refusal]}}
    responses = {"200": {"description": summary, "content": {one.media_type: {"schema": schemas[one.answer]}}}}
    responses |= {
        status: {"description": text, "content": refusal}
        for status, text in _REFUSALS.items()
        if one.body or status != "413"
    }
    described = {
        "operationId": one.name,
        "summary": summary,
        "description": more,
        "security": [{"bearer": []}, {"basic": []}, *([] if one.body else [{"address": []}])],
        "parameters": in_path + in_query,
        "responses": responses,
    }
    if one.body:
        file = {"type": "string", "format": "binary"}
        content = {
            "application/json": {"schema": schemas[one.body]},
            "text/csv": {"schema": {"type": "string"}},
            "application/octet-stream": {"schema": file},
            "multipart/form-data": {"schema": {"type": "object", "properties": {"file": file}}},
        }
        described["requestBody"] = {"required": True, "content": content}
    return described
