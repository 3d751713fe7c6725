"""MATLAB files of version 5 to 7.3. The face is `MatLog` in log.py."""
