"""The parts of the Fit page. It may import `chart` and `state`; others, only its own `state`."""
