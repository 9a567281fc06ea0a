"""Questions asked of a model or a run: disaggregation, sensitivity, design basis, convergence, one earthquake."""
