"""Who may ask what. Every request passes here first, before any of its body is read."""

import hmac
import ipaddress
from contextlib import suppress
from urllib.parse import urlsplit

from starlette.datastructures import Headers, MutableHeaders
from starlette.exceptions import HTTPException
from starlette.requests import cookie_parser
from starlette.responses import JSONResponse
from starlette.types import ASGIApp, Message, Receive, Scope, Send

from ..protocol import MOST_BYTES, TOO_LARGE

_HEADERS = {
    "content-security-policy": "default-src 'self'; frame-ancestors 'none'; base-uri 'none'",
    "x-content-type-options": "nosniff",
    "referrer-policy": "same-origin",
    "cache-control": "no-store",
}


def is_loopback(host: str) -> bool:
    with suppress(ValueError):
        return ipaddress.ip_address(host).is_loopback
    return host.lower() == "localhost"


def reader_cookie(token: str) -> tuple[str, str]:
    """The name and value of a cookie that lets a browser follow links.

    It can only read, because browsers also send it to every other port of the same host.
    """
    digest = hmac.new(token.encode(), b"coaxlab reader", "sha256").hexdigest()
    return f"coaxlab-{digest[:8]}", digest[8:]


class Gate:
    def __init__(self, app: ASGIApp, token: str | None) -> None:
        self._app, self._token = app, token

    async def __call__(self, scope: Scope, receive: Receive, send: Send) -> None:
        received = 0

        async def counted() -> Message:
            nonlocal received
            message = await receive()
            received += len(message.get("body", b""))
            if received > MOST_BYTES:
                raise HTTPException(413, TOO_LARGE)
            return message

        async def guarded(message: Message) -> None:
            if message["type"] == "http.response.start":
                headers = MutableHeaders(scope=message)
                for name, value in _HEADERS.items():
                    headers.setdefault(name, value)
            await send(message)

        if scope["type"] == "http" and (refusal := self._refusal(scope)):
            code, reason = refusal
            extra = {"www-authenticate": "Bearer"} if code == 401 else None
            await JSONResponse({"detail": reason}, code, extra)(scope, receive, guarded)
        else:
            await self._app(scope, counted, guarded)

    def _refusal(self, scope: Scope) -> tuple[int, str] | None:
        headers, reading = Headers(scope=scope), scope["method"] in ("GET", "HEAD")
        host = headers.get("host", "").lower()
        # A site can point its own name at 127.0.0.1. It cannot know a token, so with one any name will do.
        if self._token is None and not is_loopback(_host_name(host)):
            return 403, "this daemon answers only as localhost; to use another name, give it a token"
        if "origin" in headers and headers["origin"].lower() not in (f"http://{host}", f"https://{host}"):
            return 403, "requests from other sites are refused"
        # The page itself holds no data, and a link in a mail may lead to it.
        if not (reading and (scope["path"] == "/" or scope["path"].startswith("/page/"))):
            if headers.get("sec-fetch-site", "none") not in ("none", "same-origin"):
                return 403, "requests from other sites are refused"
            if self._token is not None and not _admitted(self._token, headers, reading):
                return 401, "this daemon needs its token: set COAXLAB_TOKEN, or use --token"
        if int(headers.get("content-length", "0")) > MOST_BYTES:
            return 413, TOO_LARGE
        return None


def _host_name(host: str) -> str:
    with suppress(ValueError):
        return urlsplit(f"//{host}").hostname or ""
    return ""


def _admitted(token: str, headers: Headers, reading: bool) -> bool:
    if "authorization" in headers:
        scheme, _, given = headers["authorization"].partition(" ")
        return scheme.lower() == "bearer" and hmac.compare_digest(given.encode(), token.encode())
    name, value = reader_cookie(token)
    given = cookie_parser(headers.get("cookie", "")).get(name, "")
    return reading and hmac.compare_digest(given.encode(), value.encode())
