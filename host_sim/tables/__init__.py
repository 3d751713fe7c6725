"""Any sheet of cells as people save it, for logs, test data and status sheets alike."""
