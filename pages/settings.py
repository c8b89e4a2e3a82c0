import streamlit as st

from pvlabel.ui import sign_in
from pvlabel.ui.account_settings import account_settings, change_log
from pvlabel.ui.class_settings import class_settings
from pvlabel.ui.queue_settings import queue_settings
from pvlabel.ui.storage_settings import storage_settings
from pvlabel.ui.team_settings import team_settings

workspace, user = sign_in.require(sign_in.Role.LEAD)

st.title("Settings")
classes, queue, team, accounts, log, storage = st.tabs(["Classes", "Queue", "Team", "Accounts", "Log", "Storage"])
with classes:
    class_settings(workspace, user)
with queue:
    queue_settings(workspace, user)
with team:
    team_settings(workspace, user)
with accounts:
    account_settings(workspace, user)
with log:
    change_log(workspace)
with storage:
    storage_settings(workspace, user)
