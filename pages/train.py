import streamlit as st

from pvlabel.ui import sign_in
from pvlabel.ui.retrain import retrain_form
from pvlabel.ui.starter import starter_switch
from pvlabel.ui.training import run_progress, start_runs

workspace, user = sign_in.require(sign_in.Role.LEAD)

st.title("Train")
plans = retrain_form(workspace)
start_runs(workspace, plans, by=user)
starter_switch(workspace, user)
run_progress(workspace, user)
