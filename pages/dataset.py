import streamlit as st

from pvlabel.ui import sign_in
from pvlabel.ui.browsing import browse
from pvlabel.ui.exporting import export_form
from pvlabel.ui.flights import correction_form, counts_warnings, flights_table
from pvlabel.ui.importing import import_form
from pvlabel.ui.tasks import task_progress

workspace, user = sign_in.require(sign_in.Role.LEAD)
flights = workspace.flights.overview()

st.title("Dataset")
task_progress(user)
counts_warnings(workspace, user)
if not flights:
    st.info("There are no images yet. Import a flight below.")
    import_form(workspace, user)
    st.stop()

browsing, importing, correcting, exporting = st.tabs(["Browse", "Import", "Flights", "Export"])
with importing:
    import_form(workspace, user)
with correcting:
    flights_table(flights)
    correction_form(workspace, flights, user)
with exporting:
    export_form(workspace)
with browsing:
    browse(workspace, user)
