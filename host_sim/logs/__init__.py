"""Log readers: a file becomes named signals with units and times, and those become ticks.

The face is `read_ticks` in reading.py, with its request and result in recording.py; `inspect_log` in inspection.py;
`find_logs` in finding.py; and `LogOptions`. Behind it, survey.py takes a log through the folders in turn:

    formats/    bytes to columns, or to signals that have their own rates
    rows/       a table's rows to signals: engines, flights and blank cells
    time/       columns to a clock, and a faulty clock mended
    channels/   signals to the channels of each engine
    flights/    pauses and dropouts that hide where flights begin and end
"""
