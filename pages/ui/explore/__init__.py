"""The parts of the Explore page. It may import `chart`, `live`, `state` and the state of `fit`."""
