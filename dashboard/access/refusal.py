"""How a request that fails is answered: as a page to a person, and as plain text to a script."""

from pathlib import Path

from flask import render_template_string, request
from werkzeug.wrappers import Response

HEADINGS = {403: "This is not open to you", 404: "This is not here", 500: "Something went wrong"}


def wants_page() -> bool:
    return "text/html" in request.headers.get("Accept", "")


def explained(response: Response, reason: str) -> Response:
    if wants_page():
        template = (Path(__file__).parent / "templates" / "refusal.html").read_text(encoding="utf-8")
        heading = HEADINGS.get(response.status_code, "This cannot be done")
        response.set_data(render_template_string(template, heading=heading, reason=reason))
        response.content_type = "text/html; charset=utf-8"
    else:
        response.set_data(reason)
        response.content_type = "text/plain; charset=utf-8"
    return response
