from pvlabel.ui import sign_in
from pvlabel.ui.component import asked_image, screen

workspace, user = sign_in.require(sign_in.Role.EXPERT)

screen("review", workspace, user, first=asked_image())
