"""FHBVM(k, s) itself: basis, quadrature, tableau and meshes. Imports `problem`."""
