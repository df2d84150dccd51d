"""Questions about the method or about a model."""
