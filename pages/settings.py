import streamlit as st

from pvlabel.ui import sign_in
from pvlabel.ui.class_settings import class_settings
from pvlabel.ui.queue_settings import queue_settings
from pvlabel.ui.team_settings import team_settings

workspace, user = sign_in.require()

st.title("Settings")
classes, queue, team = st.tabs(["Classes", "Queue", "Team"])
with classes:
    class_settings(workspace, user)
with queue:
    queue_settings(workspace, user)
with team:
    team_settings(workspace, user)
