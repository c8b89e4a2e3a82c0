"""Navigation. Start it with `pvlabel serve`, which adds the routes that the labelling pages need."""

import streamlit as st

from pvlabel.ui.component import page_style

st.set_page_config(page_title="pvlabel", layout="wide", initial_sidebar_state=200)
page_style()
st.navigation(
    {
        "Label": [
            st.Page("pages/classify.py", title="Classify", default=True),
            st.Page("pages/masks.py", title="Masks"),
            st.Page("pages/review.py", title="Review"),
        ],
        "Lead": [
            st.Page("pages/dataset.py", title="Dataset"),
            st.Page("pages/plant.py", title="Plant"),
            st.Page("pages/train.py", title="Train"),
            st.Page("pages/dashboard.py", title="Dashboard"),
            st.Page("pages/settings.py", title="Settings"),
        ],
    }
).run()
