"""The regularized problem, solved exactly by minimum cuts."""
