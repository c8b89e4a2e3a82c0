import streamlit as st

from pvlabel.ui import sign_in
from pvlabel.ui.component import asked_image, screen

workspace, user = sign_in.require(sign_in.Role.EXPERT)

screen("masks", workspace, user, first=asked_image(), review="review" in st.query_params)
