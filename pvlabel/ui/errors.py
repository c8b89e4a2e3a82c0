"""Showing an error where it arose, so that the rest of the page is still drawn."""

from collections.abc import Iterator
from contextlib import contextmanager

import streamlit as st

from pvlabel.errors import PvlabelError
from pvlabel.ui.text import plain


@contextmanager
def errors_in_place() -> Iterator[None]:
    """A block, or a decorated function, ends at its first error and shows it as text."""
    try:
        yield
    except PvlabelError as error:
        st.error(plain(str(error)))
