"""Copy a bundle with its weights in float16, at half the size: ``python -m pvmodels.shrinking BUNDLE NEW_FOLDER``."""

import sys
from pathlib import Path

from pvmodels.bundle import load_bundle, save_bundle

if __name__ == "__main__":
    model = load_bundle(sys.argv[1])
    model.network.half()
    save_bundle(model, Path(sys.argv[2]))
