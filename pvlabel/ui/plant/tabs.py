"""The Plant page's tabs. Each runs only while it is open."""

import streamlit as st

from pvlabel.ui.plant.adding import thermal_form, visible_form
from pvlabel.ui.plant.mapping import plant_map
from pvlabel.ui.plant.report import report_tab
from pvlabel.ui.plant.work import news
from pvlabel.workspace import Workspace


def plant_tabs(workspace: Workspace, user: str) -> None:
    told = news()
    wanted, told.scene = told.scene, ""
    scenes = workspace.plant.scenes()
    if wanted or "plant-tab" not in st.session_state:
        st.session_state["plant-tab"] = "Map" if scenes else "Add"
    mapping, adding, reporting = st.tabs(["Map", "Add", "Report"], key="plant-tab", on_change="rerun")
    if mapping.open and scenes:
        with mapping:
            plant_map(workspace, user, scenes, wanted)
    elif mapping.open:
        mapping.info("There is nothing to map yet. Add an orthomosaic or a flight's frames under Add.")
    elif adding.open:
        left, right = adding.columns(2, gap="large")
        with left:
            thermal_form(workspace, user)
        if mosaics := [scene for scene in scenes if scene.is_mosaic]:
            with right:
                visible_form(workspace, user, mosaics)
    else:
        with reporting:
            report_tab(workspace, user)
