import streamlit as st

from pvlabel.ui import sign_in
from pvlabel.ui.dataset import export_form, flights_table
from pvlabel.ui.importing import import_form, import_progress

workspace, user = sign_in.require()

st.title("Dataset")
st.header("Import")
import_form(workspace, user)
import_progress(user)
st.header("Flights")
flights_table(workspace)
st.header("Export")
export_form(workspace)
