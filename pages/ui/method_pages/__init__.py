"""What the Nodes, Stability and Convergence pages share. It may import `state`."""
