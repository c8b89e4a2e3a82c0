"""A bundle: a folder with a model's weights and card. It holds no code and no pickle."""

import json
from dataclasses import asdict
from pathlib import Path

from safetensors import SafetensorError
from safetensors.torch import load, save

from pvmodels.errors import ModelError
from pvmodels.examples import Kind
from pvmodels.job_folder import BUNDLE_FILES
from pvmodels.model import Card, Model, family_of
from pvmodels.preprocessing import Preprocessing

FORMAT = 2
"""Format 1 lacks fields that have defaults."""

_CARD, _WEIGHTS = BUNDLE_FILES


def save_bundle(model: Model, folder: Path) -> None:
    """Write the bundle under another name and rename it, so that it is whole or absent."""
    draft = folder.with_name(folder.name + ".part")
    draft.mkdir(parents=True, exist_ok=True)
    weights = {name: tensor.cpu().contiguous() for name, tensor in model.network.state_dict().items()}
    (draft / _WEIGHTS).write_bytes(save(weights))
    card = {"format": FORMAT, **asdict(model.card)}
    (draft / _CARD).write_text(json.dumps(card, indent=2), encoding="utf-8")
    draft.rename(folder)


def load_bundle(folder: str | Path) -> Model:
    """Return the model in a bundle, ready to ``predict``."""
    folder = Path(folder)
    try:
        fields = json.loads((folder / _CARD).read_text(encoding="utf-8"))
        if fields.pop("format") > FORMAT:
            raise ModelError(f"{folder}: a newer pvlabel made this bundle. Upgrade pvlabel to use it.")
        fields.update(kind=Kind(fields["kind"]), preprocessing=Preprocessing(**fields["preprocessing"]))
        card = Card(**fields)
        model = family_of(card.kind, card.family)(card)
        model.network.load_state_dict(load((folder / _WEIGHTS).read_bytes()))
    except (OSError, ValueError, KeyError, TypeError, RuntimeError, SafetensorError) as error:
        raise ModelError(
            f"{folder}: the model bundle is missing or damaged ({error}). "
            "Restore it from a copy, deploy another version, or retrain from scratch."
        ) from error
    return model
