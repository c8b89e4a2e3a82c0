"""Every Python that the tests start runs this. Collecting garbage slows the loading and unloading of PyTorch."""

import atexit
import gc

gc.set_threshold(200_000, 50, 100)
atexit.register(gc.freeze)
