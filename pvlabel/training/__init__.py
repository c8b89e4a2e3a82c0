"""Runs, from the Retrain button to a deployed model and a rescored pool."""
