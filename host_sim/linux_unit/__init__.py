"""The firmware's loop on CPython: a Linux acquisition unit, or a stand-in for the bench.

server                      `serve_unit`, and the board that it runs
compiled                    the numba-compiled core, behind the firmware's monitor
parts, lines, local_socket  a clock, and ports on a device, a pseudo-terminal or a socket
journal_folder              the journal, locked and synced
systemd                     readiness and the watchdog
"""
