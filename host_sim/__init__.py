"""The ground side. Each package imports only from those before it.

errors, wording, units, plotting    one of each, for all the rest
files, tables                       bytes and text; sheets of cells
compiled, logs, model, replay       the core under numba, and what goes into it
review, synthetic                   checking a model, and flying it
link, install, linux_unit           a unit
ledger, report                      the fleet, and its pages
"""
