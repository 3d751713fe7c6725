"""The host's end of a unit's serial link, written apart from the firmware's end.

From the bytes up:

    ports, frames, session    a line, its frames, and numbered commands that are sent until answered
    messages, readings        the payloads' bytes, and what they are parsed into
    tables                    which of a model's table a unit's firmware can take
    client                    `Client` and `connect`: one method for each command
    snapshot, watching        what `unit info` and `unit watch` show, with the warnings
    loading, changes          the rules of `unit load` and `unit set`
    download                  a unit's runs and counters as a file
    texts, errors             counters and failures in words
"""
