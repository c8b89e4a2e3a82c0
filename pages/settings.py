import streamlit as st

from pvlabel.ui import sign_in
from pvlabel.ui.class_settings import class_settings

workspace, user = sign_in.require()

st.title("Settings")
(classes,) = st.tabs(["Classes"])
with classes:
    class_settings(workspace, user)
