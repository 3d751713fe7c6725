"""What the ledger shows. Nothing here writes.

The main face is `status.fleet_status`, whose results are in `standing`. Each other view has its own module.
"""
