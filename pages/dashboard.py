import streamlit as st

from pvlabel.ui import sign_in
from pvlabel.ui.dashboard import headline, label_charts, model_versions
from pvmodels.examples import Kind

workspace, user = sign_in.require()

st.title("Dashboard")
headline(workspace)
st.header("Labels")
label_charts(workspace)
for kind in Kind:
    st.header(kind.capitalize())
    model_versions(workspace, kind, user)
