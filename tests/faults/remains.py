"""What must hold of a workspace's files, whatever has happened to its processes."""

from pvlabel.files import file_digest
from pvmodels.job_folder import BUNDLE_FILES
from pvmodels.snapshot import BULK


def assert_whole(workspace):
    """Every file that the database names is there unaltered, and no other image or bundle is half written."""
    assert workspace.upkeep.check().problems == []
    assert_originals_whole(workspace.root)
    for bundle in workspace.root.glob("models/[!.]*"):
        assert sorted(path.name for path in bundle.iterdir()) == sorted(BUNDLE_FILES)


def assert_originals_whole(root):
    assert [path for path in root.glob("originals/[!.]*/*") if file_digest(path) != path.name[:64]] == []


def leftovers(workspace):
    """Return the drafts, the bulk of runs, and the bundles of no model."""
    patterns = ["**/*.part", "runs/**/bundle", "runs/**/parent", "runs/**/*.safetensors", "runs/**/.tmp*"]
    patterns += [f"runs/**/{name}" for name in BULK]
    known = {model.id for model in workspace.models.all()}
    unknown = [path for path in workspace.root.glob("models/[!.]*") if path.name not in known]
    return unknown + [path for pattern in patterns for path in workspace.root.glob(pattern)]
