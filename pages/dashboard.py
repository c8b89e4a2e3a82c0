import streamlit as st

from pvlabel.ui import sign_in
from pvlabel.ui.dashboard import details
from pvlabel.ui.dashboard.top import counts, in_plain_words

workspace, user = sign_in.require(sign_in.Role.LEAD)

st.title("Dashboard")
counts(workspace)
in_plain_words(workspace, user)
details(workspace, user)
