"""The gate DAG: building it from a model, rewriting it, and finding its modules."""
