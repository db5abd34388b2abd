"""Who may use the server: whoever has its token, or a browser that has logged in with it."""

import hmac
import os
import secrets
import time
from pathlib import Path

from starlette.requests import Request
from starlette.responses import Response

from wattroute.errors import InputError
from wattroute.model.hours import DAY

TOKEN_VARIABLE, TOKEN_FILE = "WATTROUTE_TOKEN", "token"
# No other site can make a browser send this header, since the server never allows a request across origins.
OWN_PAGE_HEADER = "X-Wattroute-Page"
LOGIN_LASTS = 30 * DAY


def token_for(folder: Path) -> str:
    if given := os.environ.get(TOKEN_VARIABLE, "").strip():
        return given
    path, draft = folder / TOKEN_FILE, folder / f"{TOKEN_FILE}.new"
    try:
        if not path.exists():
            draft.unlink(missing_ok=True)
            with os.fdopen(os.open(draft, os.O_WRONLY | os.O_CREAT | os.O_EXCL, 0o600), "w") as file:
                file.write(secrets.token_urlsafe(32) + "\n")
                file.flush()
                os.fsync(file.fileno())
            draft.replace(path)
        if path.stat().st_mode & 0o077:
            path.chmod(0o600)
        token = path.read_text("utf-8").strip()
    except (OSError, UnicodeError) as error:
        raise InputError(f"{path} cannot hold the token ({error}). Set {TOKEN_VARIABLE} instead.") from None
    if not token:
        raise InputError(f"{path} is empty. Delete it, and a new token is made.")
    return token


class Access:
    def __init__(self, token: str) -> None:
        self._token = token.encode(errors="surrogateescape")
        self._cookie = f"wattroute-{self._signature('name')[:8]}"  # Servers on one host share their cookies.

    def admits(self, request: Request) -> bool:
        if "authorization" in request.headers:
            scheme, _, given = request.headers["authorization"].partition(" ")
            return scheme.lower() == "bearer" and hmac.compare_digest(
                given.strip().encode("latin-1"), self._token
            )
        is_own = request.method in ("GET", "HEAD") or OWN_PAGE_HEADER in request.headers
        is_own &= (
            request.method == "GET" or request.headers.get("sec-fetch-site", "same-origin") == "same-origin"
        )
        ends, _, signature = request.cookies.get(self._cookie, "").partition(".")
        is_genuine = hmac.compare_digest(signature.encode(), self._signature(f"until {ends}").encode())
        return is_own and is_genuine and time.time() < int(ends)

    def log_in(self, request: Request, response: Response) -> None:
        ends = int(time.time()) + LOGIN_LASTS
        value, is_secure = f"{ends}.{self._signature(f'until {ends}')}", request.scope["scheme"] == "https"
        response.set_cookie(
            self._cookie, value, LOGIN_LASTS, secure=is_secure, httponly=True, samesite="strict"
        )

    def _signature(self, text: str) -> str:
        return hmac.new(self._token, text.encode(), "sha256").hexdigest()
