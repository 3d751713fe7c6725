"""The ground side: models, logs, replay, the link, the ledger and reports."""
