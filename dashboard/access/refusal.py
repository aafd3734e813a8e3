"""How a request that fails is answered: as a page to a person, as JSON in the API, and else as plain text."""

import json
from pathlib import Path

from flask import render_template_string, request
from werkzeug.wrappers import Response

from dashboard.access.bearer import API

HEADINGS = {403: "This is not open to you", 404: "This is not here", 500: "Something went wrong"}


def wants_page() -> bool:
    return "text/html" in request.headers.get("Accept", "")


def explained(response: Response, reason: str) -> Response:
    if request.path.startswith(API):
        response.set_data(json.dumps({"error": reason}))
        response.content_type = "application/json"
    elif wants_page():
        template = (Path(__file__).parent / "templates" / "refusal.html").read_text(encoding="utf-8")
        heading = HEADINGS.get(response.status_code, "This cannot be done")
        response.set_data(render_template_string(template, heading=heading, reason=reason))
        response.content_type = "text/html; charset=utf-8"
    else:
        response.set_data(reason)
        response.content_type = "text/plain; charset=utf-8"
    return response
