"""A file for the browser to save."""

from io import BytesIO

from flask import Response, send_file

from engine.reports.names import file_name


def download(content: bytes, title: str, suffix: str, media_type: str) -> Response:
    """No browser keeps a copy, as the next one may differ."""
    response = send_file(BytesIO(content), media_type, as_attachment=True, download_name=file_name(title, suffix))
    response.headers["Cache-Control"] = "no-store"
    return response
