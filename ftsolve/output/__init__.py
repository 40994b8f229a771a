"""Results as tables, CSV, JSON, drawings and reports."""
