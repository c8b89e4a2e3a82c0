from pvlabel.ui import sign_in
from pvlabel.ui.mask_screen import mask_screen, saved_masks_picker

workspace, user = sign_in.require()

mask_screen(workspace, user)
saved_masks_picker(workspace)
