"""Replaying the labelling loop on a workspace whose answers are known."""
