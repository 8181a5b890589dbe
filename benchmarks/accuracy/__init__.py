"""Accuracy, from the product's own commands to the independent judges, with the default settings throughout."""
