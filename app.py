"""Navigation. Start it with `pvlabel serve`, which adds the routes that the labelling pages need."""

import streamlit as st

from pvlabel.ui import sign_in
from pvlabel.ui.component import page_style

st.set_page_config(page_title="pvlabel", layout="wide", initial_sidebar_state=200)
page_style()
is_lead = sign_in.is_lead()
st.navigation(
    {
        "Label": [
            st.Page("pages/classify.py", title="Classify", default=True),
            st.Page("pages/masks.py", title="Masks"),
            st.Page("pages/review.py", title="Review"),
        ],
        "Lead": [
            st.Page(f"pages/{title.lower()}.py", title=title, visibility="visible" if is_lead else "hidden")
            for title in ("Dataset", "Plant", "Train", "Dashboard", "Settings")
        ],
    }
).run()
