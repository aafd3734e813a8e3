"""Refuse requests that come by a foreign name, from another site's page, or through an unannounced proxy."""

from flask import Request, abort

from dashboard.access.bearer import is_open_to_other_sites
from dashboard.access.serving import Serving, is_loopback, origin_of

PROXY_HEADERS = ("Forwarded", "Via", "X-Forwarded-For", "X-Forwarded-Host", "X-Forwarded-Proto", "X-Real-IP")
SAFE_METHODS = ("GET", "HEAD")


def refuse_foreign(request: Request, serving: Serving) -> None:
    if not serving.answers_to(request.headers.get("Host", "")):
        abort(400, "Leakmap is not served under this host name. Start it with --public-url to name it.")
    if not serving.needs_login and _is_relayed(request):
        abort(403, "This request came through a proxy. Start Leakmap with --public-url, which turns the login on.")
    if _is_cross_site(request, serving) and not is_open_to_other_sites():
        abort(403, "Requests from another site's pages are refused.")


def client_address(request: Request, serving: Serving) -> str:
    """The user's address. Only the last hop of X-Forwarded-For is believed: the user can write the others."""
    peer = request.remote_addr or ""
    if serving.public_url and is_loopback(peer):
        return request.headers.get("X-Forwarded-For", peer).rsplit(",", 1)[-1].strip()
    return peer


def _is_relayed(request: Request) -> bool:
    # A bare proxy adds no header. It may still speak HTTP/1.0, which no browser does, or pass on
    # a browser's word that a page of another address has the same origin as we do.
    referrer, own = request.headers.get("Referer"), origin_of(f"http://{request.headers['Host']}")
    return (
        (request.headers.get("Sec-Fetch-Site") == "same-origin" and bool(referrer) and origin_of(referrer or "") != own)
        or any(header in request.headers for header in PROXY_HEADERS)
        or request.environ.get("SERVER_PROTOCOL") == "HTTP/1.0"
        or not is_loopback(request.remote_addr or "")
    )


def _is_cross_site(request: Request, serving: Serving) -> bool:
    headers, is_safe = request.headers, request.method in SAFE_METHODS
    if headers.get("Sec-Fetch-Site") in ("cross-site", "same-site"):
        # A link in an email may open a page. A service worker that passes the visit on reports "empty".
        opens_page = headers.get("Sec-Fetch-Mode") == "navigate"
        return not (is_safe and opens_page and headers.get("Sec-Fetch-Dest", "document") in ("document", "empty"))
    source = headers.get("Origin") or (None if is_safe else headers.get("Referer"))
    if source is None:
        return False
    own = {origin_of(f"{request.scheme}://{headers['Host']}"), serving.public_origin} - {None}
    return origin_of(source) not in own
