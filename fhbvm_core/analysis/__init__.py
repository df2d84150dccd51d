"""Questions about the method or about a model. Imports both, and the workers."""
