"""The fleet ledger: what each serialised part has used of its life, in one SQLite file.

Its face is `lifemeter.Ledger`. The folders are:

    db        the tables, the opening and migrating of the file, and the totals that keep the status quick
    parts     which part was where, and what the ledger was told of its life
    same_run  whether a flight is in the ledger already, whole or in part
    trend     each engine's gas temperature from run to run
    views     all that the ledger shows; nothing there writes
    add       logs, unit downloads, estimates, and runs that a unit lost
    sheet     an operator's status sheet, in and out
    revise    corrections: voiding, joining, merging, and a revised model
"""
