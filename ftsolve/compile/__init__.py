"""From the gate DAG to a tape: variable orders and the choice of engine."""
