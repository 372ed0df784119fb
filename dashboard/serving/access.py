"""Who may see the dashboard, and who may change anything. It is checked on every request."""

import hmac
import ipaddress
from contextlib import suppress
from dataclasses import dataclass
from urllib.parse import urlsplit

from flask import Response, request

_RELAYED = ("Forwarded", "X-Forwarded-For", "X-Forwarded-Host", "X-Real-IP")


@dataclass(frozen=True)
class Access:
    password: str
    is_local: bool  # the server listens on loopback alone

    @property
    def is_trusted(self) -> bool:
        """Of a request that `refusal` let through. A proxy makes loopback reachable from elsewhere."""
        return bool(self.password) or (self.is_local and not any(h in request.headers for h in _RELAYED))

    def refusal(self) -> Response | None:
        if request.method not in ("GET", "HEAD") and _is_from_another_site():
            return _text("Requests from other sites are refused.", 403)
        if self.password:
            given = (request.authorization and request.authorization.password) or ""
            if not hmac.compare_digest(given.encode(), self.password.encode(errors="surrogateescape")):
                refusal = _text("Give the dashboard's password, with any user name.", 401)
                refusal.headers["WWW-Authenticate"] = 'Basic realm="lineplan", charset="UTF-8"'
                return refusal
        elif self.is_local and not _is_loopback(request.host):
            # Any site can point a name of its own at 127.0.0.1, and would then read the plans.
            return _text("Open the dashboard as localhost, or start it with LINEPLAN_PASSWORD set.", 403)
        return None

    def with_headers(self, response: Response) -> Response:
        response.headers["X-Content-Type-Options"] = "nosniff"
        if self.is_trusted:  # or another site could frame the buttons
            response.headers["X-Frame-Options"] = "SAMEORIGIN"
        return response


def _is_from_another_site() -> bool:
    """A browser says so outright only to loopback or over TLS. It always names the page's origin."""
    if site := request.headers.get("Sec-Fetch-Site"):
        return site != "same-origin"
    origin, own = request.headers.get("Origin"), (request.host, request.headers.get("X-Forwarded-Host"))
    return origin is not None and origin.partition("://")[2] not in own


def _is_loopback(host: str) -> bool:
    with suppress(ValueError):
        name = urlsplit(f"//{host}").hostname or ""
        return name.rpartition(".")[2] == "localhost" or ipaddress.ip_address(name).is_loopback
    return False


def _text(text: str, status: int) -> Response:
    return Response(text, status, mimetype="text/plain")
