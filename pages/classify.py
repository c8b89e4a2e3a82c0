from pvlabel.ui import sign_in
from pvlabel.ui.classify import classify_screen

workspace, user = sign_in.require()

classify_screen(workspace, user)
