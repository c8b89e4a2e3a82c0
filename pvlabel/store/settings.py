"""``pvlabel.toml``: the file that marks a folder as a workspace."""

import secrets
import tomllib
from dataclasses import dataclass
from pathlib import Path

from pvlabel.errors import PvlabelError
from pvlabel.files import write_whole

FILE = "pvlabel.toml"

_TEMPLATE = """\
# A pvlabel workspace.
id = "{id}"

# Whether the images are generated. Every page and export then says so.
synthetic = {synthetic}

# The program that turns DJI's counts into degrees, if it is not on the PATH.
# dji_converter = '/path/to/dji-thermal-cli'
"""


@dataclass(frozen=True)
class Settings:
    id: str
    synthetic: bool
    dji_converter: str | None


def create_settings(root: Path, synthetic: bool) -> None:
    text = _TEMPLATE.format(id=secrets.token_hex(8), synthetic=str(synthetic).lower())
    write_whole(root / FILE, text.encode())


def read_settings(root: Path) -> Settings:
    path = root / FILE
    try:
        values = tomllib.loads(path.read_text(encoding="utf-8-sig"))
        converter = str(values.get("dji_converter", "")) or None
        return Settings(str(values["id"]), bool(values.get("synthetic", False)), converter)
    except (tomllib.TOMLDecodeError, UnicodeDecodeError) as error:
        raise PvlabelError(f"{path} is not valid TOML in UTF-8: {error}. Correct it.") from error
    except KeyError as error:
        raise PvlabelError(f'{path} has lost its id. Add a line such as id = "north-plant".') from error
