"""How error and cost depend on the mesh, on s and on the method. Imports the model."""

from fhbvm_core.analysis.convergence.mesh_errors import errors_by_steps, observed_orders

__all__ = ["errors_by_steps", "observed_orders"]
