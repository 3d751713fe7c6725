"""The hardware-in-the-loop bench: it sends a flight to a unit, and judges what the unit counted.

    scenario, faults > flights, script > session, driver > line > a target > judge > records

`bench.Bench` is the face. `targets` has the real unit and its stand-ins, of which `chip` is one. `sensors` sends the
flight through a unit's sensors, on the board of `fake_board`. `acceptance` holds the standard scenarios.
"""
