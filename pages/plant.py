from pvlabel.ui import sign_in
from pvlabel.ui.plant.tabs import plant_tabs
from pvlabel.ui.tasks import task_progress

workspace, user = sign_in.require(sign_in.Role.LEAD)

task_progress(user)
plant_tabs(workspace, user)
