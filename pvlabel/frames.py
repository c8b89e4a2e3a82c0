"""The frame of an imported image, decoded from its original."""

from pvlabel.errors import BadFile, PvlabelError
from pvlabel.store.folder import Store
from pvlabel.store.images import Image
from pvlabel.thermal.calibration import AS_STATED
from pvlabel.thermal.frame import Frame
from pvlabel.thermal.reading import READERS


def load_frame(store: Store, image: Image) -> Frame:
    path = store.original_path(image.original)
    try:
        return READERS[image.reader].read(path.read_bytes(), AS_STATED)
    except (OSError, BadFile) as error:
        raise PvlabelError(
            f"{image.file}: its original, {path}, is missing or damaged. Import the file again to restore it."
        ) from error
