"""The parts of the Sweep page. It may import `chart` and `state`."""
