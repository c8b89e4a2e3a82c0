"""How a new label or mask counts beside those that its image has already."""

from collections.abc import Sequence

from pvlabel.store.labels import Role
from pvlabel.store.session import Row

Standing = tuple[str, Role]
"""The author and the role of an annotation that was not undone."""


def role_for(asked: Role, author: str, earlier: Sequence[Standing]) -> Role:
    """Return the role to store. ``earlier`` is oldest first.

    Whoever saw nobody else's answer asks for ``SECOND``, and is first if there turns out to be none. So
    an answer that arrives after its lease ran out replaces nobody's: it is compared, as any blind one is.
    """
    reviewers = [name for name, role in earlier if role is Role.REVIEW]
    if asked is Role.REVIEW or reviewers[-1:] == [author]:
        return Role.REVIEW
    if asked is Role.FIRST:
        return Role.FIRST
    firsts = [name for name, role in earlier if role is Role.FIRST]
    ahead = firsts[-1:] or [name for name, _ in earlier[-1:]]
    return Role.FIRST if ahead in ([], [author]) else Role.SECOND


def is_overtaken(current: Row | None, author: str, saw: int) -> bool:
    """Whether someone else has answered since the version that the author saw. The author is then blind to it."""
    return current is not None and current["author"] != author and current["id"] > saw
