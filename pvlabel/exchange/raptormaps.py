"""The layout of Raptor Maps' InfraredSolarModules: ``module_metadata.json`` beside ``images/``."""

import json

from pvlabel.errors import BadFile
from pvlabel.exchange.label_table import LabelRow
from pvlabel.thermal.text import decode_text

FILE_NAME = "module_metadata.json"


def read_metadata(data: bytes, name: str) -> list[LabelRow]:
    """Return each module's class, with its path relative to the metadata file."""
    try:
        modules = json.loads(decode_text(data))
        return [
            LabelRow(f"{name}, entry {key}", str(module["image_filepath"]), str(module["anomaly_class"]))
            for key, module in modules.items()
        ]
    except (ValueError, RecursionError) as error:
        raise BadFile(f"it is not valid JSON ({error}). Download it again.") from error
    except (AttributeError, KeyError, TypeError) as error:
        raise BadFile('each of its entries needs an "image_filepath" and an "anomaly_class".') from error
