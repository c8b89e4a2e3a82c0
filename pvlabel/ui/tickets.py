"""A ticket tells the routes which expert a page was given to. It outlasts a restart of the app."""

import hmac
from urllib.parse import quote, unquote


def ticket_for(secret: bytes, user: str) -> str:
    name = quote(user, safe="")
    return f"{name}:{hmac.digest(secret, f'ticket {name}'.encode(), 'sha256').hex()}"


def holder_of(secret: bytes, ticket: str) -> str | None:
    user = unquote(ticket.partition(":")[0])
    return user if hmac.compare_digest(ticket.encode(), ticket_for(secret, user).encode()) else None
